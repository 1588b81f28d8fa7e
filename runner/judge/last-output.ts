import * as fs from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import type { CaseReport } from '../model/report.js';
import { writeAtomically } from '../system/atomic-write.js';
import { digestOf } from '../system/digest.js';
import { codeOf, messageOf } from '../system/errors.js';
import { ensureStateDir } from '../system/state-dir.js';
import type { Discrepancy } from './discrepancies.js';
import type { DumpFolders } from './stored-files.js';

/** A change that `review` may make. Paths start from `casesRoot`, and null stands for no file. */
export interface PendingChange {
  file: string;
  /** The file that holds the new dump. */
  saved: string | null;
  /** A digest of the text that the run was judged against. */
  stored: string | null;
  /** A digest of the new dump. */
  fresh: string | null;
}

export interface Pending {
  version: 1;
  report: CaseReport;
  changes: PendingChange[];
}

export interface LastOutput {
  report: CaseReport;
  discrepancies: readonly Discrepancy[];
  /** Whether `review` may offer to bless it. */
  reviewable: boolean;
}

/** A case has this folder if it differed in its latest run. */
function outputDir({ stateDir }: DumpFolders, caseId: string): string {
  return join(stateDir, 'last', caseId);
}

/** As reports spell a path: from `casesRoot`, with `/`. */
function reportedPath({ casesRoot }: DumpFolders, path: string): string {
  return relative(casesRoot, path).replaceAll(sep, '/');
}

export function savedDir(project: DumpFolders, caseId: string): string {
  return reportedPath(project, outputDir(project, caseId));
}

export function pendingPath(project: DumpFolders, caseId: string): string {
  return join(outputDir(project, caseId), 'pending.json');
}

/** Where a case's new dump is left. Null for a stale file, which has none. */
export function savedFile(project: DumpFolders, caseId: string, { stage, fresh }: Discrepancy): string | null {
  if (fresh === null) return null;
  const name = stage === null ? 'result.txt' : `stages/${stage}.txt`;
  return `${savedDir(project, caseId)}/${name}`;
}

export function forgetOutput(project: DumpFolders, caseId: string): void {
  const dir = outputDir(project, caseId);
  if (fs.existsSync(dir)) fs.rmSync(dir, { recursive: true, force: true });
}

function saveDumps(project: DumpFolders, { report, discrepancies }: LastOutput): void {
  for (const discrepancy of discrepancies) {
    const saved = savedFile(project, report.id, discrepancy);
    if (saved !== null) writeAtomically(resolve(project.casesRoot, saved), discrepancy.fresh ?? '');
  }
}

function savePending(project: DumpFolders, { report, discrepancies }: LastOutput): void {
  const changes = discrepancies.map((discrepancy) => ({
    file: discrepancy.file,
    saved: savedFile(project, report.id, discrepancy),
    stored: digestOf(discrepancy.stored),
    fresh: digestOf(discrepancy.fresh),
  }));
  const pending: Pending = { version: 1, report, changes };
  writeAtomically(pendingPath(project, report.id), JSON.stringify(pending));
}

function withNothingSaved(project: DumpFolders, report: CaseReport, error: unknown): CaseReport {
  const stateDir = reportedPath(project, project.stateDir);
  const cause = codeOf(error) ?? messageOf(error);
  return {
    ...report,
    problems: report.problems.map((problem) => ({ ...problem, saved: null })),
    warnings: [...report.warnings, `The new dumps could not be saved under ${stateDir}/ (${cause}).`],
  };
}

/**
 * Replaces what a case's previous run left in the state folder, and returns the report. No verdict depends on that
 * folder, so a failure to write there only adds a warning.
 */
export function saveLastOutput(project: DumpFolders, output: LastOutput): CaseReport {
  const { report, discrepancies, reviewable } = output;
  try {
    forgetOutput(project, report.id);
    if (discrepancies.length === 0) return report;

    ensureStateDir(project.stateDir);
    saveDumps(project, output);
    if (reviewable) savePending(project, output);
    return report;
  } catch (error) {
    return withNothingSaved(project, report, error);
  }
}
