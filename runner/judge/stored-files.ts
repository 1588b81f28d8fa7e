import * as fs from 'node:fs';
import { MAX_DUMP_LENGTH, TOO_LARGE } from '../dumps/limits.js';
import { storedText } from '../dumps/stored-text.js';
import { codeOf, messageOf, SetupError } from '../errors.js';
import { sweepDrafts } from '../system/atomic-write.js';

export const DUMP_EXTENSION = '.txt';

// These paths start from the project root, and are spelt with `/` on every system.
export const expectedDir = (id: string) => `cases/${id}/expected`;
export const stageFile = (id: string, stage: string) => `${expectedDir(id)}/${stage}${DUMP_EXTENSION}`;
export const goldenFile = (id: string) => `golden/${id}${DUMP_EXTENSION}`;

/** Hidden files are an editor's or the system's. */
export const isDumpFile = (name: string) => name.endsWith(DUMP_EXTENSION) && !name.startsWith('.');

function unreadable(path: string, error: unknown): SetupError {
  return new SetupError(`Cannot read ${path}: ${messageOf(error)}`);
}

/** A stored dump, or null if there is no such file. */
export function readStored(root: string, file: string): string | null {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(`${root}/${file}`);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return null;
    throw unreadable(file, error);
  }
  if (bytes.length >= 2 * MAX_DUMP_LENGTH - 64) throw new SetupError(`${file} ${TOO_LARGE}.`);
  return storedText(bytes.toString());
}

/** The names in a folder, which need not exist. Drafts of a killed update are swept up on the way. */
export function listStored(root: string, dir: string): string[] {
  const path = `${root}/${dir}`;
  try {
    // Cheaper than the exception, and many cases have no stages.
    if (!fs.statSync(path, { throwIfNoEntry: false })) return [];
    const names = fs.readdirSync(path).sort();
    sweepDrafts(path, names);
    return names;
  } catch (error) {
    throw unreadable(dir, error);
  }
}
