import * as fs from 'node:fs';
import { basename } from 'node:path';
import { digestOf } from '../system/digest.js';
import { messageOf } from '../system/errors.js';
import { changeStored, obstacleToRemoving, type StoredChange } from './change-stored.js';
import { forgetOutput, type Pending, type PendingChange, pendingPath, savedDir } from './last-output.js';
import { type DumpFolders, readStored } from './stored-files.js';
import { expectedDir, goldenFile, isDumpFile } from './stored-paths.js';

function isStageFileOf(caseId: string, file: string): boolean {
  const name = basename(file);
  const isInExpectedDir = file === `${expectedDir(caseId)}/${name}` && !name.includes('\\');
  return isInExpectedDir && isDumpFile(name);
}

function staysWithinCase(project: DumpFolders, caseId: string, { file, saved }: PendingChange): boolean {
  const writesOwnFile = file === goldenFile(caseId) || isStageFileOf(caseId, file);
  const readsOwnOutput = saved === null || saved.startsWith(`${savedDir(project, caseId)}/`);
  return writesOwnFile && readsOwnOutput;
}

function isSound(project: DumpFolders, caseId: string, { version, report, changes }: Pending): boolean {
  if (version !== 1) return false;
  if (report.id !== caseId) return false;
  const hasProblems = report.problems.length > 0;
  return hasProblems && changes.every((change) => staysWithinCase(project, caseId, change));
}

/** What a case's latest run left to review. Null if nothing, or if the record is damaged or of another version. */
export function readPending(project: DumpFolders, caseId: string): Pending | null {
  try {
    const pending: Pending = JSON.parse(fs.readFileSync(pendingPath(project, caseId), 'utf8'));
    return isSound(project, caseId, pending) ? pending : null;
  } catch {
    return null;
  }
}

/** Throws if the change is no longer what the user was shown. Content decides: a checkout resets files' times. */
function verifiedChange({ casesRoot }: DumpFolders, change: PendingChange): StoredChange {
  const { file, saved } = change;
  const storedNow = readStored(casesRoot, file);
  if (digestOf(storedNow) !== change.stored) {
    throw new Error(
      `${file} has changed since the run, so the saved output is older than the file. Run the case again.`,
    );
  }
  const content = saved === null ? null : readStored(casesRoot, saved);
  if (digestOf(content) !== change.fresh) {
    throw new Error(`The saved output for ${file} is gone or was changed. Run the case again.`);
  }
  const obstacle = content === null ? obstacleToRemoving(casesRoot, file) : null;
  if (obstacle !== null)
    throw new Error(`${file} is stale, but ${obstacle}. Delete it by hand, and run the case again.`);
  return { file, content };
}

/** Why the saved output may not be blessed, or null if it may. */
export function obstacleTo(project: DumpFolders, { changes }: Pending): string | null {
  try {
    for (const change of changes) verifiedChange(project, change);
    return null;
  } catch (error) {
    return messageOf(error);
  }
}

/** Blesses a case from its saved output, wholly or not at all. Returns why not, or null when done. */
export function acceptPending(project: DumpFolders, { report, changes }: Pending): string | null {
  try {
    const verified = changes.map((change) => verifiedChange(project, change));
    changeStored(project, verified);
  } catch (error) {
    return messageOf(error);
  }
  forgetOutput(project, report.id);
  return null;
}
