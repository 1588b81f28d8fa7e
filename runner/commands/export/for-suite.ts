import { join } from 'node:path';
import { listFixtureFolder } from '../../fixtures/list.js';
import type { Cell } from '../../model/dump.js';
import type { Case, Suite, SuiteFolder } from '../../model/suite.js';
import type { Table } from '../../postgres/catalog.js';
import type { Runner } from '../../run/runner-contract.js';
import { UsageError } from '../../system/errors.js';
import { remember } from '../../system/remember.js';
import type { CaseDestination, Extraction } from './extract.js';
import { type ListBounds, readListBounds } from './mask/listed-values.js';
import { readSupplied, suppliedFor } from './read-supplied.js';
import { openSnapshot, type Snapshot } from './source/snapshot.js';

/** The module whose functions are called in the suite's worker. */
export const EXPORT_IN_WORKER = join(__dirname, 'in-worker.js');

export const CONNECT_LIMIT_MS = 30_000;

export async function exportableSuite(runner: Runner, folder: SuiteFolder): Promise<Suite> {
  const suite = await runner.suite(folder);
  if (suite.hasExport && suite.schema) return suite;
  throw new UsageError(
    `The suite "${folder.name}" needs a schema and an export plan, such as export: (take, params) => take('orders', 'id = $1', [params.id]).`,
  );
}

/** A plan's SQL reads days and names as the algorithm's does. */
function sourceSettings({ settings }: Suite): Record<string, string> {
  const shared = Object.entries(settings).filter(([name]) => /^(timezone|search_path)$/i.test(name));
  return { timezone: 'UTC', ...Object.fromEntries(shared.map(([name, value]) => [name.toLowerCase(), value])) };
}

export function openSourceFor(runner: Runner, suite: Suite, from: string): Promise<Snapshot> {
  return openSnapshot(from, sourceSettings(suite), CONNECT_LIMIT_MS, runner.project.environment);
}

async function listBoundsOf(runner: Runner, folder: SuiteFolder, partitioned: Table[]): Promise<ListBounds> {
  if (partitioned.length === 0) return new Map();
  return runner.withDatabase(folder, {}, (session) =>
    readListBounds(async (sql) => (await session.query(sql)).rows, partitioned),
  );
}

/** Slices mostly hold the same tables, and each answer costs a run. */
function askedOnce<T>(ask: (tables: Table[]) => Promise<T>): (tables: Table[]) => Promise<T> {
  const answers = new Map<string, Promise<T>>();
  return (tables) => remember(answers, JSON.stringify(tables.map(({ id }) => id)), () => ask(tables));
}

export async function destinationFor(runner: Runner, testCase: Case): Promise<CaseDestination> {
  const folder = testCase.suite;
  const suite = await runner.suite(folder);
  const suiteFixtures = listFixtureFolder(runner.project.casesRoot, join(folder.dir, 'fixtures'));
  const suppliedRows = askedOnce((tables) => readSupplied(runner, testCase, suiteFixtures, tables));
  return {
    catalog: await runner.catalog(folder),
    checksForeignKeys: suite.foreignKeys === 'check',
    supplied: async (tables) => suppliedFor(tables, await suppliedRows(tables)),
    listBounds: askedOnce((tables) => listBoundsOf(runner, folder, tables)),
  };
}

/** What does not depend on a slice's params. */
export type SuiteExtraction = Pick<Extraction, 'callRules' | 'destination' | 'secret' | 'limit'>;

/** `testCase` gives the suite and the clock. */
export async function extractionFor(runner: Runner, testCase: Case, maxRows: number): Promise<SuiteExtraction> {
  return {
    callRules: (calls) => runner.inWorker<Cell[]>(testCase.suite, EXPORT_IN_WORKER, 'mask', calls),
    destination: await destinationFor(runner, testCase),
    secret: runner.project.environment.GOLDSTAGE_MASK_SECRET,
    limit: { rows: maxRows, setBy: '--max-rows' },
  };
}
