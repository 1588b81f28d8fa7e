import type { Cell } from '../../dumps/dump.js';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { isTableFile } from '../../fixtures/table-file.js';
import type { Catalog } from '../../postgres/catalog.js';
import { rewriteClock } from '../../postgres/clock.js';
import { readCatalog } from '../../postgres/read-catalog.js';
import type { Session } from '../../postgres/session.js';
import { applySchema } from '../../schema/apply-schema.js';
import type { SchemaSource } from '../../schema/read-schema.js';
import type { Schema } from '../../suite/suite.js';
import { type Bench, type Conditions, freezeClock, loadForGood, tryOut } from '../load.js';
import { followRows, keyOn, type Row, subtract } from '../row-sets.js';
import {
  type Contents,
  readContents,
  readDefaults,
  readShape,
  type Shape,
  type Succession,
  successions,
} from '../shape.js';
import { seedChance } from './seed-chance.js';
import { type TracedFile, traceFiles } from './trace-files.js';

/** What the patch does to the tables, which is the same for every case. */
export interface Reshaping {
  old: Shape;
  patched: Shape;
  successions: Map<string, Succession>;
}

export interface SuiteJob extends Bench {
  oldSchema: Schema;
  patch: SchemaSource;
  /** Set by the first run that gets through the patch. */
  reshaping?: Reshaping;
}

/** `before` has the old table's columns, and `after` the new one's. */
export interface CarriedRow {
  before: Row;
  after: Row | null;
  /** A file's row that a script went on to change or delete. */
  scripted?: boolean;
}

export interface CarriedFile extends TracedFile {
  /** Parallel to the file's rows. */
  rows: CarriedRow[];
}

/** One set of fixtures after the patch. */
export interface Patched {
  reshaping: Reshaping;
  files: CarriedFile[];
  /** By old table id: the rows that .sql and .ts fixtures made or changed. */
  coded: Map<string, CarriedRow[]>;
  /** The rest is by new table id. These came from the old schema. */
  seeded: Contents;
  /** The patch inserted these. */
  added: Contents;
  defaults: Map<string, (Cell | undefined)[]>;
}

interface Loaded {
  old: Shape;
  /** With no fixtures, with the table files only, and with all. */
  empty: Contents;
  plain: Contents;
  full: Contents;
  traced: TracedFile[];
}

/** Loads fixtures into the old schema and applies the patch, in a database of their own. Rejects with a SetupError. */
export function patchFixtures(
  job: SuiteJob,
  fixtures: FixtureFile[],
  conditions: Conditions,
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
    if (!job.reshaping) {
      const patched = await readShape(session, await readCatalog(async (sql) => (await session.query(sql)).rows));
      job.reshaping = { old: loaded.old, patched, successions: successions(loaded.old, patched) };
    }
    const { patched } = job.reshaping;
    const contents = await readContents(session, patched);
    const defaults: Patched['defaults'] = new Map();
    for (const [id, table] of patched.tables)
      if (contents.has(id)) defaults.set(id, await readDefaults(session, table));
    return { ...sortRows(job.reshaping, loaded, contents), defaults };
  });
}

async function loadOld(
  job: SuiteJob,
  session: Session,
  catalog: Catalog,
  fixtures: FixtureFile[],
  conditions: Conditions,
): Promise<Loaded> {
  const old = job.reshaping?.old ?? (await readShape(session, catalog));
  const empty = await readContents(session, old);
  const files = fixtures.filter(isTableFile);
  const withoutCode =
    files.length < fixtures.length
      ? await tryOut(job, session, { catalog, fixtures: files, ...conditions }, () => readContents(session, old))
      : undefined;
  await loadForGood(job, session, { catalog, fixtures, ...conditions });
  const full = await readContents(session, old);
  const plain = withoutCode ?? full;
  return { old, empty, plain, full, traced: await traceFiles(session, old, plain, files) };
}

function sortRows(
  reshaping: Reshaping,
  { empty, plain, full, traced }: Loaded,
  contents: Contents,
): Omit<Patched, 'defaults'> {
  const carried = new Map<Row, CarriedRow>();
  const coded: Patched['coded'] = new Map();
  const seeded: Contents = new Map();
  const added: Contents = new Map(contents);
  const inFiles = new Set(traced.flatMap(({ loaded }) => loaded));

  for (const [id, { table, columns }] of reshaping.old.tables) {
    const [plainRows = [], fullRows = []] = [plain.get(id), full.get(id)];
    const succession = reshaping.successions.get(id);
    const nextId = succession?.next.table.id ?? '';
    const sources = succession?.sources ?? [];
    const all = columns.map((_, index) => index);
    const key = all.filter((index) => table.primaryKey?.includes(columns[index]?.name ?? ''));
    const pairs = sources.flatMap((from, to): [number, number][] => (from < 0 ? [] : [[from, to]]));
    const patchedAs = followRows(fullRows, contents.get(nextId) ?? [], pairs, key);
    const codedAs =
      plain === full
        ? undefined
        : followRows(
            plainRows,
            fullRows,
            all.map((index) => [index, index]),
            key,
          );

    const asWritten = new Set<Row>();
    for (const before of plainRows.filter((row) => inFiles.has(row))) {
      const loaded = codedAs ? codedAs.get(before) : before;
      const after = loaded ? (patchedAs.get(loaded) ?? null) : sources.map(() => null);
      // What a script did to a file's row is the script's, and stays out of the file.
      const own = (cell: Cell, to: number, from = sources[to] ?? -1) =>
        from < 0 || before[from] === loaded?.[from] ? cell : (before[from] ?? null);
      const scripted = !loaded || keyOn(all)(loaded) !== keyOn(all)(before);
      carried.set(before, { before, after: after?.map((cell, to) => own(cell, to)) ?? null, scripted });
      if (!scripted) asWritten.add(loaded);
    }
    const others = fullRows.filter((row) => !asWritten.has(row));
    const fromCode = new Set(codedAs ? subtract(others, empty.get(id) ?? [], keyOn(all)) : []);
    if (fromCode.size > 0)
      coded.set(
        id,
        [...fromCode].map((before) => ({ before, after: patchedAs.get(before) ?? null })),
      );
    if (!succession) continue;
    seeded.set(
      nextId,
      others
        .filter((row) => !fromCode.has(row))
        .flatMap((row) => [patchedAs.get(row)].filter((after) => after !== undefined)),
    );
    const old = new Set(patchedAs.values());
    added.set(
      nextId,
      (contents.get(nextId) ?? []).filter((row) => !old.has(row)),
    );
  }
  const files = traced.map((file) => ({ ...file, rows: file.loaded.flatMap((row) => carried.get(row) ?? []) }));
  return { reshaping, files, coded, seeded, added };
}
