import { SetupError } from '../errors.js';
import type { Runner } from '../run/runner-contract.js';
import type { Case } from '../suite/suite.js';
import { groupBy } from '../system/group-by.js';
import type { Bench } from './load.js';

/** A case about which a command can say nothing, because it does not run to its end. */
export interface Unexamined {
  id: string;
  message: string;
}

/** Examines cases suite by suite. A SetupError costs the cases of one suite, which are added to `errors`. */
export async function surveySuites(
  runner: Runner,
  cases: Case[],
  errors: Unexamined[],
  examine: (bench: Bench, cases: Case[]) => Promise<void>,
): Promise<void> {
  for (const own of groupBy(cases, ({ suite }) => suite.name).values()) {
    const { suite: folder } = own[0] as Case;
    try {
      await examine({ runner, folder, suite: await runner.suite(folder) }, own);
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      errors.push(...own.map(({ id }) => ({ id, message: error.message })));
    }
  }
}
