import { basename, join } from 'node:path';
import { encodeCopy } from '../../fixtures/copy-format.js';
import { fileNameOf } from '../../fixtures/file-name.js';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import { isTableFile, readTableFile } from '../../fixtures/table-file.js';
import type { Cell } from '../../model/dump.js';
import type { Case } from '../../model/suite.js';
import type { Catalog, Table } from '../../postgres/catalog.js';
import type { BorrowedFixtures } from '../../suite/borrowed-fixtures.js';
import { SetupError } from '../../system/errors.js';
import { conditionsOf, fixturesOf, type OpenSuite, tryOut } from '../upkeep/load.js';
import { keyOn, subtractRows } from '../upkeep/row-sets.js';
import { readContents, readShape } from '../upkeep/shape.js';

/** Rows of one table that may be taken out of a case. */
export interface Heap {
  /** In the case's fixtures/. */
  fileName: string;
  table: Table;
  columns: string[];
  rows: Cell[][];
  encode(rows: Cell[][]): Uint8Array;
}

/** A case's own fixtures: the rows that can be removed, and the files that stay as they are. */
export interface Pool {
  heaps: Heap[];
  fixed: FixtureFile[];
  /** Those of `fixed` that stay because something else uses them. */
  borrowed: BorrowedFixtures;
}

const sharedFixtures = ({ runner, folder }: OpenSuite) =>
  listFixtureFolder(runner.project.casesRoot, join(folder.dir, 'fixtures'));

function isBorrowed({ path }: FixtureFile, borrowed: BorrowedFixtures): boolean {
  return borrowed.has(basename(path));
}

/** The rows of the case's table files, which keep their form. */
export async function poolOfFiles(
  openSuite: OpenSuite,
  testCase: Case,
  catalog: Catalog,
  borrowed: BorrowedFixtures,
): Promise<Pool> {
  const files = fixturesOf(openSuite, testCase);
  const shrinkable = files.filter(isTableFile).filter((file) => !isBorrowed(file, borrowed));
  const heaps = shrinkable.map(async (file): Promise<Heap> => {
    const { table, columns, rows, encode } = await readTableFile(file, catalog, openSuite.suite.dateOrder);
    return { fileName: basename(file.path), table, columns, rows, encode: (kept) => encode(columns, kept) };
  });
  const fixed = files.filter((file) => !isTableFile(file) || isBorrowed(file, borrowed));
  return { heaps: await Promise.all(heaps), fixed, borrowed };
}

/** Whether rows come from code, or are referred to by an id that they would lose when an earlier row goes. */
export function hidesRows({ heaps, fixed, borrowed }: Pool, catalog: Catalog): boolean {
  const drawsId = ({ table, columns }: Heap) =>
    catalog.foreignKeys.some(
      (key) => key.parent === table.id && key.parentColumns.some((name) => !columns.includes(name)),
    );
  return fixed.some((file) => !isBorrowed(file, borrowed)) || heaps.some(drawsId);
}

/**
 * The rows that the case's fixtures, of whatever kind, add to the suite's and the borrowed ones, as the database holds
 * them. Null if they cannot be told from the borrowed ones, or written beside them.
 */
export function poolOfLoadedRows(
  openSuite: OpenSuite,
  testCase: Case,
  borrowed: BorrowedFixtures,
): Promise<Pool | null> {
  const fixed = fixturesOf(openSuite, testCase).filter((file) => isBorrowed(file, borrowed));
  return openSuite.runner.withDatabase(openSuite.folder, {}, async (session, catalog) => {
    const shape = await readShape(session, catalog);
    const contentsWith = (fixtures: FixtureFile[]) =>
      tryOut(openSuite, session, { ...conditionsOf(openSuite, testCase), catalog, fixtures }, () =>
        readContents(session, shape),
      );
    const shared = await contentsWith([...sharedFixtures(openSuite), ...fixed]).catch((error) => {
      // Borrowed rows may need parents that the case's other files hold.
      if (error instanceof SetupError && fixed.length > 0) return null;
      throw error;
    });
    if (!shared) return null;
    const all = await contentsWith([...sharedFixtures(openSuite), ...fixturesOf(openSuite, testCase)]);
    const heaps = [...shape.tables.values()].map(({ table, columns: shaped }): Heap => {
      const columns = shaped.map(({ name }) => name);
      const rows = subtractRows(all.get(table.id) ?? [], shared.get(table.id) ?? [], keyOn([...columns.keys()]));
      const encode = (kept: Cell[][]) => Buffer.from(encodeCopy(columns, kept));
      return { fileName: fileNameOf(catalog, table), table, columns, rows, encode };
    });
    const filled = heaps.filter(({ rows }) => rows.length > 0);
    const takesBorrowedName = filled.some(({ fileName }) => borrowed.has(fileName));
    return takesBorrowedName ? null : { heaps: filled, fixed, borrowed };
  });
}
