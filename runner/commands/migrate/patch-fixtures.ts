import type { FixtureFile } from '../../fixtures/fixture.js';
import { isTableFile } from '../../fixtures/table-file.js';
import type { Cell } from '../../model/dump.js';
import type { Schema } from '../../model/suite.js';
import type { Catalog } from '../../postgres/catalog.js';
import { rewriteClock } from '../../postgres/clock.js';
import { readCatalog } from '../../postgres/read-catalog.js';
import type { Session } from '../../postgres/session.js';
import { applySchema } from '../../schema/apply-schema.js';
import type { SchemaSource } from '../../schema/read-schema.js';
import { freezeClock, type LoadConditions, loadForGood, type OpenSuite, tryOut } from '../upkeep/load.js';
import { readContents, readDefaults, readShape, type SchemaShape, successions } from '../upkeep/shape.js';
import { type BeforePatch, type CarriedRows, carryRows, type Reshaping } from './carry-rows.js';
import { seedChance } from './seed-chance.js';
import { traceFiles } from './trace-files.js';

export interface SuiteJob extends OpenSuite {
  oldSchema: Schema;
  patch: SchemaSource;
  /** Set by the first run that gets through the patch. */
  reshaping?: Reshaping;
}

/** One set of fixtures after the patch. */
export interface Patched extends CarriedRows {
  reshaping: Reshaping;
  /** By new table id. */
  defaults: Map<string, Defaults>;
}

/** For each of a table's columns, the value that it gets when a fixture leaves it out. */
export type Defaults = (Cell | undefined)[];

/** Loads fixtures into the old schema and applies the patch, in a database of their own. Rejects with a SetupError. */
export function patchFixtures(
  job: SuiteJob,
  fixtures: FixtureFile[],
  conditions: LoadConditions,
  seed = '',
): Promise<Patched> {
  return job.runner.withDatabase(job.folder, { schema: job.oldSchema }, async (session, catalog) => {
    const loaded = await loadOld(job, session, catalog, fixtures, conditions);
    // The database may share its server with the suite's template, so the server's roles are left alone everywhere.
    await applySchema(session, job.patch, {
      sharedServer: true,
      transform: (sql) => seedChance(rewriteClock(sql), seed),
    });
    await freezeClock(session, conditions.clock);
    job.reshaping ??= await readReshaping(session, loaded.old);
    const { reshaping } = job;
    const contents = await readContents(session, reshaping.patched);
    const defaults: Patched['defaults'] = new Map();
    for (const [id, table] of reshaping.patched.tables) {
      if (contents.has(id)) defaults.set(id, await readDefaults(session, table));
    }
    return { ...carryRows(reshaping, loaded, contents), reshaping, defaults };
  });
}

async function readReshaping(session: Session, old: SchemaShape): Promise<Reshaping> {
  const catalog = await readCatalog(async (sql) => (await session.query(sql)).rows);
  const patched = await readShape(session, catalog);
  return { old, patched, successions: successions(old, patched) };
}

async function loadOld(
  job: SuiteJob,
  session: Session,
  catalog: Catalog,
  fixtures: FixtureFile[],
  conditions: LoadConditions,
): Promise<BeforePatch> {
  const old = job.reshaping?.old ?? (await readShape(session, catalog));
  const readRows = () => readContents(session, old);
  const empty = await readRows();
  const files = fixtures.filter(isTableFile);
  const hasCode = files.length < fixtures.length;
  const onlyFiles = { catalog, fixtures: files, ...conditions };
  const withoutCode = hasCode ? await tryOut(job, session, onlyFiles, readRows) : undefined;
  await loadForGood(job, session, { catalog, fixtures, ...conditions });
  const full = await readRows();
  const plain = withoutCode ?? full;
  const traced = await traceFiles(session, old, plain, files, job.suite.dateOrder);
  return { old, empty, plain, full, traced };
}
