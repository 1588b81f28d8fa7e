import type { Case } from '../../../model/suite.js';
import type { Unexamined } from '../../../model/unexamined.js';
import type { RunnerOptions } from '../../../run/runner-contract.js';
import { withRunner } from '../../base/with-runner.js';
import { findSteadyCases, type SteadinessOptions } from '../steady-cases.js';

const CAUSE =
  'passes in the project but not in its throwaway copy, where it can write only to the copy, to its workDir and to TMPDIR';

export interface Refailed {
  /** They fail in the project itself too. */
  failing: Unexamined[];
  /** Of the others, why each is left out. */
  unfit: Unexamined[];
}

/** Runs the cases that have failed in a copy once more, unchanged and in place, to tell whether the copy is to blame. */
export async function retryInPlace(
  failed: Unexamined[],
  cases: Case[],
  options: SteadinessOptions & { runner: RunnerOptions; signal: AbortSignal },
): Promise<Refailed> {
  if (failed.length === 0) return { failing: [], unfit: [] };
  const chosen = cases.filter((testCase) => failed.some(({ id }) => id === testCase.id));
  const { failing } = await withRunner(options.runner, options.signal, (runner) =>
    findSteadyCases(runner, chosen, options),
  );
  const others = failed.filter((each) => !failing.some(({ id }) => id === each.id));
  return { failing, unfit: others.map(({ id, message }) => ({ id, message: `It ${CAUSE}:\n${message}` })) };
}
