import type { Runner } from '../../run/runner-contract.js';
import { SetupError } from '../../system/errors.js';
import type { RunPlan } from './plan-run.js';

/**
 * Why an update of this run may remove nothing, or null if every suite loads. A project with a broken suite is in the
 * middle of a change, and a file that seems stale may not be. A narrowed run answers only for the suites that it selects.
 */
export async function reasonOfBrokenSuite(runner: Runner, { filtered, found, cases }: RunPlan): Promise<string | null> {
  const suites = filtered ? new Set(cases.map(({ suite }) => suite)) : found.suites;
  for (const suite of suites) {
    try {
      await runner.suite(suite);
    } catch (error) {
      if (error instanceof SetupError) return `the suite ${suite.name} does not load`;
      throw error;
    }
  }
  return null;
}
