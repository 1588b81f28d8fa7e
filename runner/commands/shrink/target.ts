import type { Case, Suite } from '../../model/suite.js';
import type { Runner, Variation } from '../../run/runner-contract.js';
import { outcomeOf } from './outcome.js';

/** What a case must go on doing while its rows are taken out. */
export interface ShrinkTarget {
  /** The case to take them from, whose clock may have been frozen. */
  testCase: Case;
  /** To follow "still". */
  description: string;
  /** A quick try. */
  holds(candidate: Case, variation: Variation): Promise<boolean>;
  /** A try that nothing left by the others can mislead. */
  holdsAfresh(candidate: Case): Promise<boolean>;
}

/** The outcome that the case has now. */
export async function sameOutcome(runner: Runner, testCase: Case, suite: Suite): Promise<ShrinkTarget> {
  // A result that holds the time could never come out the same twice.
  const steady = { ...testCase, now: testCase.now ?? suite.now ?? new Date().toISOString() };
  const first = await runner.execute(testCase);
  const repeats = outcomeOf(first, testCase, suite).isMetBy(await runner.execute(testCase));
  const frozen = repeats ? null : await runner.execute(steady);
  const usesFrozen = frozen !== null && frozen.failure?.kind !== 'timeout';
  const outcome = outcomeOf(usesFrozen ? frozen : first, testCase, suite);
  return {
    testCase: usesFrozen ? steady : testCase,
    description: outcome.description,
    holds: async (candidate, variation) => outcome.isMetBy(await runner.execute(candidate, variation)),
    holdsAfresh: async (candidate) => (await runner.executeInTurn([candidate])).every(outcome.isMetBy),
  };
}
