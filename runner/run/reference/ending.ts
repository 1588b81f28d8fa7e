import type { Trial } from '../../judge/trial.js';
import { unexpectedFailure } from '../../model/execution.js';

function firstLine(text: string): string {
  return text.trim().split('\n', 1)[0] ?? '';
}

/** Equal for two runs that ended alike. It leaves out what explains a failure, such as the last statements sent. */
export function endingKey({ testCase, execution }: Trial): string {
  const failure = unexpectedFailure(testCase, execution);
  const error = failure && [failure.kind, failure.thrown ?? firstLine(failure.message)];
  const broken = execution.violations.map(({ invariant }) => invariant);
  return JSON.stringify([execution.failure === null, error, broken]);
}

/** Completes "one run …". */
export function describeEnding({ testCase, execution }: Trial): string {
  const failure = unexpectedFailure(testCase, execution);
  if (failure) return `ended in "${firstLine(failure.message)}"`;

  const [violation] = execution.violations;
  if (violation) return `broke the invariant "${violation.invariant}"`;
  return execution.failure ? 'ended in the expected error' : 'finished';
}
