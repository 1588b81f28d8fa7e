import * as fs from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../errors.js';
import { changeFiles, type FileChange } from '../system/atomic-write.js';
import { digestOf } from '../system/digest.js';
import { forgetOutput, LAST_OUTPUT, PENDING_FILE, type Pending, type PendingChange } from './last-output.js';
import { expectedDir, goldenFile, isDumpFile, readStored } from './stored-files.js';

/** Whether a change stays within its case's own files. */
function isOwnChange(id: string, { file, saved }: PendingChange): boolean {
  const name = file.slice(expectedDir(id).length + 1);
  const isStage = file === `${expectedDir(id)}/${name}` && isDumpFile(name) && !/[\\/]/.test(name);
  return (isStage || file === goldenFile(id)) && (saved === null || saved.startsWith(`${LAST_OUTPUT}/${id}/`));
}

/** What a case's latest run left to review. Null if nothing, or if the record is damaged or of another version. */
export function readPending(root: string, id: string): Pending | null {
  try {
    const pending: Pending = JSON.parse(fs.readFileSync(join(root, LAST_OUTPUT, id, PENDING_FILE), 'utf8'));
    const { version, report, changes } = pending;
    const sound = version === 1 && report.id === id && report.problems.length > 0;
    return sound && changes.every((change) => isOwnChange(id, change)) ? pending : null;
  } catch {
    return null;
  }
}

/** Throws if the change is no longer what the user was shown. Content decides: a checkout resets files' times. */
function prepare(root: string, { file, saved, stored, fresh }: PendingChange): FileChange {
  if (digestOf(readStored(root, file)) !== stored) {
    throw new Error(
      `${file} has changed since the run, so the saved output is older than the file. Run the case again.`,
    );
  }
  const content = saved === null ? null : readStored(root, saved);
  if (digestOf(content) !== fresh)
    throw new Error(`The saved output for ${file} is gone or was changed. Run the case again.`);
  return { path: join(root, file), content };
}

/** Why the saved output may not be blessed, or null if it may. */
export function obstacleTo(root: string, { changes }: Pending): string | null {
  try {
    for (const change of changes) prepare(root, change);
    return null;
  } catch (error) {
    return messageOf(error);
  }
}

/** Blesses a case from its saved output, wholly or not at all. Returns why not, or null when done. */
export function acceptPending(root: string, { report, changes }: Pending): string | null {
  try {
    changeFiles(changes.map((change) => prepare(root, change)));
  } catch (error) {
    return messageOf(error);
  }
  forgetOutput(root, report.id);
  return null;
}
