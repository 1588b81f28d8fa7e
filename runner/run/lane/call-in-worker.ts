import type { Suite, SuiteFolder } from '../../model/suite.js';
import { SetupError } from '../../system/errors.js';
import type { Call } from '../../worker/protocol.js';
import { CaseFailed } from '../case-stopped.js';
import { withEmptyDatabase } from './empty-database.js';
import type { Lane } from './lane.js';
import type { WorkerSpec } from './suite-worker.js';

/** A worker that has connected to the empty database is of no use to a case. */
function callInNewWorker(lane: Lane, spec: WorkerSpec, call: Call): Promise<unknown> {
  const { gateway, worker } = lane;
  const loginsBefore = gateway.logins;
  return withEmptyDatabase(lane, async () => {
    try {
      await worker.start(spec);
      return await worker.call(call);
    } finally {
      if (gateway.logins > loginsBefore) worker.discard();
    }
  });
}

/** Calls a function of goldstage's own, outside any case, in a worker that has loaded the suite. */
export async function callInWorker(lane: Lane, folder: SuiteFolder, suite: Suite, call: Call): Promise<unknown> {
  try {
    const world = await lane.worldOf(folder, suite);
    const spec = { folder, world, skip: suite.skip, tsconfig: suite.tsconfig, now: call.now };
    if (lane.worker.canServe(spec)) return await lane.worker.call(call);
    return await callInNewWorker(lane, spec, call);
  } catch (error) {
    throw error instanceof CaseFailed ? new SetupError(error.message) : error;
  }
}
