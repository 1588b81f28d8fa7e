import type { Case } from '../../model/suite.js';
import type { Unexamined } from '../../model/unexamined.js';
import type { Runner } from '../../run/runner-contract.js';
import { SetupError } from '../../system/errors.js';
import { groupBy } from '../../system/group-by.js';
import type { OpenSuite } from './load.js';

/** Examines cases suite by suite. A SetupError costs the cases of one suite, which are added to `errors`. */
export async function surveySuites(
  runner: Runner,
  cases: Case[],
  errors: Unexamined[],
  examine: (openSuite: OpenSuite, cases: Case[]) => Promise<void>,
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
