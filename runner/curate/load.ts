import { join } from 'node:path';
import { SetupError } from '../errors.js';
import type { FixtureFile } from '../fixtures/fixture.js';
import { listFixtureFolder } from '../fixtures/list.js';
import { load } from '../fixtures/load.js';
import { planLoad } from '../fixtures/plan.js';
import type { Catalog } from '../postgres/catalog.js';
import type { Session } from '../postgres/session.js';
import type { Runner } from '../run/runner-contract.js';
import { explainError } from '../sql/explain-error.js';
import { quoteText } from '../sql/quote.js';
import type { Case, Suite, SuiteFolder } from '../suite/suite.js';
import { SqlError } from '../wire/sql-error.js';

export interface Bench {
  runner: Runner;
  folder: SuiteFolder;
  suite: Suite;
}

export interface Conditions {
  /** Always frozen, so that two runs can be compared. */
  clock: string;
  foreignKeys: Suite['foreignKeys'];
}

/** Fixtures to load into a session's database. */
export interface Loading extends Conditions {
  catalog: Catalog;
  fixtures: FixtureFile[];
}

const STARTED = new Date().toISOString();

export function conditionsOf({ suite }: Bench, testCase: Case | null): Conditions {
  return { clock: testCase?.now ?? suite.now ?? STARTED, foreignKeys: suite.foreignKeys };
}

/** The case's own, without the suite's. */
export function fixturesOf({ runner }: Bench, testCase: Case): FixtureFile[] {
  return listFixtureFolder(runner.root, join(testCase.dir, 'fixtures'));
}

export async function freezeClock(session: Session, clock: string): Promise<void> {
  await session.query(`set goldstage.frozen = ${quoteText(clock)}`);
}

async function beginWith(
  { runner, folder }: Bench,
  session: Session,
  { catalog, fixtures, clock, foreignKeys }: Loading,
) {
  await freezeClock(session, clock);
  await session.query('begin');
  const plan = await planLoad(fixtures, catalog, {
    root: runner.root,
    foreignKeys,
    inWorker: (module, name, argument) => runner.inWorker(folder, module, name, argument),
  });
  await load(session, plan);
}

export async function loadForGood(bench: Bench, session: Session, loading: Loading): Promise<void> {
  await beginWith(bench, session, loading);
  await session.query('commit').catch((error) => {
    throw error instanceof SqlError
      ? new SetupError(`The fixtures break a deferred constraint: ${explainError(error)}`)
      : error;
  });
}

/** Loads with no regard for foreign keys, has a look, and leaves the database as it was. */
export async function tryOut<T>(bench: Bench, session: Session, loading: Loading, look: () => Promise<T>): Promise<T> {
  const positions = loading.catalog.sequences.map(
    ({ id }) => `select format('select setval(%L, %s, %L)', ${quoteText(id)}, last_value, is_called) from ${id}`,
  );
  const { rows: rewinds } = await session.query(positions.join(' union all '));
  try {
    await beginWith(bench, session, { ...loading, foreignKeys: 'off' });
    return await look();
  } finally {
    await session.query(['rollback', ...rewinds.flat()].join(';'));
  }
}
