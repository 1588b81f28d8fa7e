import * as fs from 'node:fs';
import type { CaseReport } from '../report/report.js';
import { writeAtomically } from '../system/atomic-write.js';
import { digestOf } from '../system/digest.js';
import { stateDir } from '../system/state-dir.js';
import type { Discrepancy } from './compare-files.js';

/** From the project root. Each case that differed in its latest run has a folder in it, under its id. */
export const LAST_OUTPUT = '.goldstage/last';
export const PENDING_FILE = 'pending.json';

/** A change that `review` may make, with digests of the texts; null stands for no file. */
export interface PendingChange {
  file: string;
  saved: string | null;
  stored: string | null;
  fresh: string | null;
}

export interface Pending {
  version: 1;
  report: CaseReport;
  changes: PendingChange[];
}

/** Where a case's new dump is left; null for a stale file, which has none. */
export function savedFile(id: string, { stage, fresh }: Discrepancy): string | null {
  if (fresh === null) return null;
  return `${LAST_OUTPUT}/${id}/${stage === null ? 'result' : `stages/${stage}`}.txt`;
}

export function forgetOutput(root: string, id: string): void {
  const dir = `${root}/${LAST_OUTPUT}/${id}`;
  if (fs.existsSync(dir)) fs.rmSync(dir, { recursive: true, force: true });
}

export function saveDumps(root: string, id: string, discrepancies: readonly Discrepancy[]): void {
  stateDir(root);
  for (const discrepancy of discrepancies) {
    const saved = savedFile(id, discrepancy);
    if (saved !== null) writeAtomically(`${root}/${saved}`, discrepancy.fresh ?? '');
  }
}

/** Offers a case's saved dumps to `review`. */
export function savePending(root: string, report: CaseReport, discrepancies: readonly Discrepancy[]): void {
  const changes = discrepancies.map((discrepancy) => ({
    file: discrepancy.file,
    saved: savedFile(report.id, discrepancy),
    stored: digestOf(discrepancy.stored),
    fresh: digestOf(discrepancy.fresh),
  }));
  const pending: Pending = { version: 1, report, changes };
  writeAtomically(`${root}/${LAST_OUTPUT}/${report.id}/${PENDING_FILE}`, JSON.stringify(pending));
}
