import { firstDifference } from '../../judge/first-difference.js';
import { type Execution, unexpectedFailure } from '../../model/execution.js';
import type { Case, Suite } from '../../model/suite.js';

/** Where two runs of a case first part. */
export interface Parting {
  stage: string;
  /** The stage's place in the case's own run; the result comes last. */
  position: number;
  diff: string;
}

/** A case under examination. */
export interface Subject {
  testCase: Case;
  /** How it ran as it is, in a new process. */
  baseline: Execution;
  /** A changed plan, or a stopped clock, may make it endless. */
  timeoutMs: number;
}

/** A run that goldstage itself could not carry through shows nothing about the algorithm. */
export const isVoid = ({ failure }: Execution) => failure !== null && failure.kind !== 'exception';

function endingOf(execution: Execution, testCase: Case): string {
  const { failure, violations } = execution;
  if (failure) return unexpectedFailure(testCase, execution) ? 'ends in an error' : 'ends in its expected error';
  return violations.length > 0
    ? `breaks ${violations.map(({ invariant }) => `"${invariant}"`).join(', ')}`
    : 'finishes';
}

/** Null if the runs agree, by the suite's own `compare` options. */
export function partingOf(
  { testCase, baseline }: Subject,
  suite: Suite,
  one: Execution,
  other: Execution,
): Parting | null {
  if (isVoid(one) || isVoid(other)) return null;
  const difference = firstDifference(one, other, suite.compare);
  const [before, after] = [endingOf(one, testCase), endingOf(other, testCase)];
  if (!difference && before === after) return null;
  const stage = difference?.stage ?? 'result';
  const found = baseline.stages.findIndex(({ name }) => name === stage);
  const error = (other.failure ?? one.failure)?.message.split('\n', 1) ?? [];
  const endings = before === after ? [] : [`one run ${before}, and the other ${after}`, ...error];
  const diff = [
    ...endings,
    ...(difference && (difference.diffs.length > 0 || before === after) ? [difference.message] : []),
  ];
  return { stage, position: found < 0 ? baseline.stages.length : found, diff: diff.join('\n') };
}
