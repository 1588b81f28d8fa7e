import { join } from 'node:path';
import { declaredIn } from '../../fixtures/declared-sequences.js';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import { loadFixtures } from '../../fixtures/load.js';
import { planLoad } from '../../fixtures/plan.js';
import type { Case, Suite, SuiteFolder } from '../../model/suite.js';
import type { Catalog } from '../../postgres/catalog.js';
import type { Session } from '../../postgres/session.js';
import type { Runner } from '../../run/runner-contract.js';
import { explainError } from '../../sql/explain-error.js';
import { quoteText } from '../../sql/quote.js';
import { SetupError } from '../../system/errors.js';
import { SqlError } from '../../wire/sql-error.js';

export interface OpenSuite {
  runner: Runner;
  folder: SuiteFolder;
  suite: Suite;
}

export interface LoadConditions {
  /** Always frozen, so that two runs can be compared. */
  clock: string;
  foreignKeys: Suite['foreignKeys'];
}

/** Fixtures to load into a session's database. */
export interface FixtureLoad extends LoadConditions {
  catalog: Catalog;
  fixtures: FixtureFile[];
}

const STARTED = new Date().toISOString();

export function conditionsOf({ suite }: OpenSuite, testCase: Case | null): LoadConditions {
  return { clock: testCase?.now ?? suite.now ?? STARTED, foreignKeys: suite.foreignKeys };
}

/** The case's own, without the suite's. */
export function fixturesOf({ runner }: OpenSuite, testCase: Case): FixtureFile[] {
  return listFixtureFolder(runner.project.casesRoot, join(testCase.dir, 'fixtures'));
}

export async function freezeClock(session: Session, clock: string): Promise<void> {
  await session.query(`set goldstage.frozen = ${quoteText(clock)}`);
}

async function beginWith(
  { runner, folder, suite }: OpenSuite,
  session: Session,
  { catalog, fixtures, clock, foreignKeys }: FixtureLoad,
) {
  await freezeClock(session, clock);
  await session.query('begin');
  const plan = await planLoad(fixtures, catalog, {
    root: runner.project.codeRoot,
    foreignKeys,
    dateOrder: suite.dateOrder,
    sequences: declaredIn(catalog, suite.sequences),
    inWorker: (module, name, argument) => runner.inWorker(folder, module, name, argument, clock),
  });
  await loadFixtures(session, plan);
}

export async function loadForGood(openSuite: OpenSuite, session: Session, loading: FixtureLoad): Promise<void> {
  await beginWith(openSuite, session, loading);
  await session.query('commit').catch((error) => {
    throw error instanceof SqlError
      ? new SetupError(`The fixtures break a deferred constraint: ${explainError(error)}`)
      : error;
  });
}

/** Loads with no regard for foreign keys, has a look, and leaves the database as it was. */
export async function tryOut<T>(
  openSuite: OpenSuite,
  session: Session,
  loading: FixtureLoad,
  look: () => Promise<T>,
): Promise<T> {
  const positions = loading.catalog.sequences.map(
    ({ id }) => `select format('select setval(%L, %s, %L)', ${quoteText(id)}, last_value, is_called) from ${id}`,
  );
  const { rows: rewinds } = await session.query(positions.join(' union all '));
  try {
    await beginWith(openSuite, session, { ...loading, foreignKeys: 'off' });
    return await look();
  } finally {
    await session.query(['rollback', ...rewinds.flat()].join(';'));
  }
}
