import { isTableFile } from '../../fixtures/table-file.js';
import type { Case, Schema } from '../../suite/suite.js';
import { type Bench, conditionsOf, fixturesOf, tryOut } from '../load.js';
import { settle } from './settle.js';

/** Whether the case's own table files load into a schema, the suite's by default. */
export async function loads(bench: Bench, testCase: Case, schema?: Schema): Promise<boolean> {
  const attempt = bench.runner.withDatabase(bench.folder, schema ? { schema } : {}, (session, catalog) => {
    const fixtures = fixturesOf(bench, testCase).filter(isTableFile);
    return tryOut(bench, session, { catalog, fixtures, ...conditionsOf(bench, testCase) }, async () => true);
  });
  return (await settle(attempt)) === true;
}

/** Whether a case was evidently written after the patch, as one exported from a database that already has it. */
export async function fitsNewSchema(bench: Bench, testCase: Case, old: Schema): Promise<boolean> {
  return !(await loads(bench, testCase, old)) && (await loads(bench, testCase));
}
