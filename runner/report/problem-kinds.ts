import type { Problem } from '../model/report.js';

/** Whether it is about a dump, as opposed to an error, a broken invariant, or why an update left a stale file. */
export function isDifference({ kind, stage, file }: Problem): boolean {
  const isRefusalToRemove = kind === 'stale' && stage === null && file === null;
  if (isRefusalToRemove) return false;
  return kind === 'mismatch' || kind === 'missing' || kind === 'stale';
}

/** The stage whose dump it is about. Null for the result, and for a problem that is no difference. */
export function differingStage(problem: Problem): string | null {
  if (!isDifference(problem)) return null;
  // A stage may be called `result` too; then its file tells.
  const isResult = problem.file === null ? problem.stage === 'result' : problem.file.startsWith('golden/');
  return isResult ? null : problem.stage;
}
