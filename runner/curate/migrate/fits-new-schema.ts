import { SetupError } from '../../errors.js';
import { listFixtures } from '../../fixtures/list.js';
import { isTableFile } from '../../fixtures/table-file.js';
import type { Case, Schema } from '../../suite/suite.js';
import { type Bench, conditionsOf, fixturesOf, tryOut } from './load.js';

/** Whether the case's own fixtures load into a schema, the suite's by default. Scripts count only if `whole`. */
export async function loads(bench: Bench, testCase: Case, whole: boolean, schema?: Schema): Promise<boolean> {
  try {
    const own = fixturesOf(bench, testCase);
    const fixtures = whole ? listFixtures(bench.runner.root, testCase) : own.filter(isTableFile);
    await bench.runner.withDatabase(bench.folder, schema ? { schema } : {}, (session, catalog) =>
      tryOut(bench, session, { catalog, fixtures, ...conditionsOf(bench, testCase) }, async () => {}),
    );
    return true;
  } catch (error) {
    if (error instanceof SetupError) return false;
    throw error;
  }
}

/** Whether a case was evidently written after the patch, as one exported from a database that already has it. */
export async function fitsNewSchema(bench: Bench, testCase: Case, old: Schema): Promise<boolean> {
  return !(await loads(bench, testCase, false, old)) && (await loads(bench, testCase, false));
}
