import { dirname, join } from 'node:path';
import type { CaseReport } from '../model/report.js';
import { sweepFileDrafts, sweepFileDraftsOnce } from '../system/draft.js';
import { bless, isBlessable, type Update } from './bless.js';
import { type CaseVerdict, judge } from './judge.js';
import { savedFile, saveLastOutput } from './last-output.js';
import { reportVerdict } from './report-verdict.js';
import { type DumpFolders, readBaseline, type StoredBaseline } from './stored-files.js';
import { expectedDir, goldenFile } from './stored-paths.js';
import type { Trial } from './trial.js';

export type { Update };

export interface ConcludeRequest extends Trial {
  project: DumpFolders;
  update: Update;
  /** The verdict on the stored files, and the time it took, if the caller has it already. */
  verdict?: CaseVerdict;
  judgeMs?: number;
  /** False: neither this update nor a review may store its dumps. */
  blessable?: boolean;
  /** Why this update may remove no file. */
  keepStaleBecause?: string | null;
}

function sweepKilledUpdates({ casesRoot }: DumpFolders, caseId: string, baseline: StoredBaseline): void {
  sweepFileDrafts(join(casesRoot, expectedDir(caseId)), baseline.otherNames);
  sweepFileDraftsOnce(dirname(join(casesRoot, goldenFile(caseId))));
}

/** What a case's files hold. It clears away what a killed update left beside them. */
export function openBaseline(project: DumpFolders, caseId: string): StoredBaseline {
  const baseline = readBaseline(project, caseId);
  sweepKilledUpdates(project, caseId, baseline);
  return baseline;
}

/** Judges one run of a case against its files, blesses it if asked and allowed, and saves what still differs. */
export function conclude(request: ConcludeRequest): CaseReport {
  const { project, update, testCase, suite, execution, judgeMs = 0, blessable = true } = request;
  const trial = { testCase, suite, execution };
  const started = performance.now();
  const caseId = testCase.id;

  const judged = request.verdict ?? judge(trial, openBaseline(project, caseId));
  const { verdict, updated } = bless(project, judged, blessable ? update : 'none', request.keepStaleBecause);
  const report = reportVerdict(trial, verdict, {
    compareMs: judgeMs + performance.now() - started,
    updated,
    savedAt: (discrepancy) => savedFile(project, caseId, discrepancy),
  });

  // Files that this run failed to write can still be blessed in a review.
  const reviewable = blessable && isBlessable(judged);
  return saveLastOutput(project, { report, discrepancies: verdict.discrepancies, reviewable });
}
