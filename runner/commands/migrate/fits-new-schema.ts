import { isTableFile } from '../../fixtures/table-file.js';
import type { Case, Schema } from '../../model/suite.js';
import { conditionsOf, fixturesOf, type OpenSuite, tryOut } from '../upkeep/load.js';
import { settle } from './settle.js';

/** Whether the case's own table files load into a schema, the suite's by default. */
export async function loads(openSuite: OpenSuite, testCase: Case, schema?: Schema): Promise<boolean> {
  const attempt = openSuite.runner.withDatabase(openSuite.folder, schema ? { schema } : {}, (session, catalog) => {
    const fixtures = fixturesOf(openSuite, testCase).filter(isTableFile);
    return tryOut(openSuite, session, { catalog, fixtures, ...conditionsOf(openSuite, testCase) }, async () => true);
  });
  return (await settle(attempt)) === true;
}

/** Whether a case was evidently written after the patch, as one exported from a database that already has it. */
export async function fitsNewSchema(openSuite: OpenSuite, testCase: Case, old: Schema): Promise<boolean> {
  return !(await loads(openSuite, testCase, old)) && (await loads(openSuite, testCase));
}
