import type { CaseReport, Problem, ProblemKind, Status } from '../model/report.js';
import { detached } from './diff/excerpt.js';
import type { Discrepancy } from './discrepancies.js';
import type { CaseVerdict } from './judge.js';
import { discrepancyProblem } from './problems.js';
import type { Trial } from './trial.js';

/** What was done about a verdict. */
export interface Aftermath {
  /** The time that judging and blessing took. */
  compareMs: number;
  /** The files that a blessing wrote or removed. */
  updated?: string[];
  /** Where a new dump is left, if anywhere. */
  savedAt?(discrepancy: Discrepancy): string | null;
}

const MAX_OUTPUT = 4000;
const ERROR_KINDS: readonly ProblemKind[] = ['setup', 'exception', 'timeout'];

function statusOf(problems: readonly Problem[]): Status {
  if (problems.length === 0) return 'pass';
  const hasError = problems.some(({ kind }) => ERROR_KINDS.includes(kind));
  return hasError ? 'error' : 'fail';
}

function roundToTenths(milliseconds: number): number {
  return Math.round(milliseconds * 10) / 10;
}

function endOfOutput(output: string): string {
  if (output.length <= MAX_OUTPUT) return output;
  return detached(`…${output.slice(-MAX_OUTPUT)}`);
}

/** A verdict as the reports show it. Unlike the verdict, this holds no whole dump, so it may be kept for a long run. */
export function reportVerdict({ testCase, execution }: Trial, verdict: CaseVerdict, aftermath: Aftermath): CaseReport {
  const { compareMs, updated = [], savedAt = () => null } = aftermath;
  const { loadMs, runMs, statements } = execution;
  const differences = verdict.discrepancies.map((each) => discrepancyProblem(each, verdict.against, savedAt(each)));
  const problems = [...verdict.faults, ...differences];
  return {
    id: testCase.id,
    description: testCase.description,
    status: statusOf(problems),
    durationMs: Math.round(loadMs + runMs + compareMs),
    isolation: execution.isolation,
    stages: execution.stages.map(({ name }) => name),
    firstDivergence: differences[0]?.stage ?? null,
    updated,
    problems,
    size: verdict.size,
    profile: {
      loadMs: roundToTenths(loadMs),
      runMs: roundToTenths(runMs),
      compareMs: roundToTenths(compareMs),
      statements,
    },
    warnings: [...execution.warnings, ...verdict.warnings],
    skipped: execution.skipped,
    reads: execution.reads,
    output: endOfOutput(execution.output),
  };
}
