import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { CaseReport } from '../../model/report.js';
import { writeAtomically } from '../../system/atomic-write.js';
import { ensureStateDir } from '../../system/state-dir.js';

const fileIn = (stateDir: string) => join(ensureStateDir(stateDir), 'failed.json');

/** The ids of the cases that did not pass when they last ran. A record that is missing or ruined holds none. */
export function readFailed(stateDir: string): Set<string> {
  try {
    const ids: unknown = JSON.parse(readFileSync(fileIn(stateDir), 'utf8'));
    return new Set(Array.isArray(ids) ? ids.filter((id) => typeof id === 'string') : []);
  } catch {
    return new Set();
  }
}

/** Records the verdicts of the cases that ran, and keeps those of the others. */
export function rememberFailed(stateDir: string, reports: readonly CaseReport[]): void {
  const failed = readFailed(stateDir);
  const changes = reports.filter(({ id, status }) => failed.has(id) === (status === 'pass'));
  if (changes.length === 0) return;
  for (const { id, status } of changes) {
    if (status === 'pass') failed.delete(id);
    else failed.add(id);
  }
  try {
    writeAtomically(fileIn(stateDir), `${JSON.stringify([...failed].sort())}\n`);
  } catch {
    // A read-only project or a full disk costs --failed its memory, but not this run its verdict.
  }
}
