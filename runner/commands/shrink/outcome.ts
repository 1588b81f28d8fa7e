import { firstDifference } from '../../judge/first-difference.js';
import type { Execution, Failure } from '../../model/execution.js';
import type { Case, Suite } from '../../model/suite.js';
import { SetupError } from '../../system/errors.js';

/** What a shrunken case must still do. */
export interface ShrinkOutcome {
  /** To follow "still", such as `breaks the invariant "stock is never negative"`. */
  description: string;
  isMetBy(execution: Execution): boolean;
}

const NAMES_TROUBLE = /error|exception|fatal|panic|assert/i;

/** A command's standard error holds its log too, which changes with the rows: its complaint is what counts. */
function complaintOf({ thrown, message }: Failure, suite: Suite): string {
  if (thrown === null) return message.split('\n', 1).join();
  if (suite.run.kind !== 'command') return thrown;
  const lines = thrown.split('\n').filter((line) => line.trim() !== '');
  const exit = lines.pop();
  const unindented = lines.filter((line) => !/^\s/.test(line));
  return [unindented.findLast((line) => NAMES_TROUBLE.test(line)) ?? lines.at(-1), exit].filter(Boolean).join('; ');
}

/** The same error, else the same broken invariant, else the same result; with no result, the same stages. */
export function outcomeOf(original: Execution, testCase: Case, suite: Suite): ShrinkOutcome {
  const { failure, violations, results } = original;
  if (failure?.kind === 'setup')
    throw new SetupError(`${testCase.id} cannot be run, so it cannot be shrunk:\n${failure.message}`);
  if (failure) {
    const complaint = complaintOf(failure, suite);
    return {
      description: `ends in: ${complaint.split('\n', 1).join()}`,
      isMetBy: (other) => other.failure?.kind === failure.kind && complaintOf(other.failure, suite) === complaint,
    };
  }
  const broken = violations[0]?.invariant;
  if (broken !== undefined) {
    return {
      description: `breaks the invariant "${broken}"`,
      isMetBy: (other) => other.violations.some(({ invariant }) => invariant === broken),
    };
  }
  const compared = (execution: Execution) => (results.length > 0 ? { ...execution, stages: [] } : execution);
  return {
    description: results.length > 0 ? 'gives the same result' : 'dumps the same stages',
    isMetBy: (other) =>
      !other.failure &&
      other.violations.length === 0 &&
      !firstDifference(compared(original), compared(other), suite.compare),
  };
}
