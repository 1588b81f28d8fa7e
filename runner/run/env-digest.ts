import type { Suite, SuiteFolder } from '../model/suite.js';
import { digest } from '../system/digest.js';
import type { Lane } from './lane/lane.js';

/** A digest of what a suite's `env` gives, without what differs from lane to lane and from run to run. */
export async function envDigest(lane: Lane, folder: SuiteFolder, suite: Suite): Promise<string> {
  const { password, port } = lane.gateway.connection;
  const ownPort = new RegExp(`(?<!\\d)${port}(?!\\d)`, 'g');
  const steady = (value = '') =>
    value.replaceAll(lane.files.workDir, '<work>').replaceAll(password, '<password>').replaceAll(ownPort, '<port>');

  const { variables } = await lane.worldOf(folder, suite);
  const names = Object.keys(variables).sort();
  return digest(names.map((name) => [name, steady(variables[name])]));
}
