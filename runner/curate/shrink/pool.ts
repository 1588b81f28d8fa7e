import { basename, join } from 'node:path';
import type { Cell } from '../../dumps/dump.js';
import { encodeCopy } from '../../fixtures/copy-format.js';
import { fileNameOf } from '../../fixtures/file-name.js';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import { isTableFile, readTableFile } from '../../fixtures/table-file.js';
import type { Catalog, Table } from '../../postgres/catalog.js';
import type { Case } from '../../suite/suite.js';
import { type Bench, conditionsOf, fixturesOf, tryOut } from '../load.js';
import { keyOn, subtract } from '../row-sets.js';
import { readContents, readShape } from '../shape.js';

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
}

export const sharedFixtures = ({ runner, folder }: Bench) =>
  listFixtureFolder(runner.root, join(folder.dir, 'fixtures'));

/** The rows of the case's table files, which keep their form. */
export async function poolOfFiles(bench: Bench, testCase: Case, catalog: Catalog): Promise<Pool> {
  const files = fixturesOf(bench, testCase);
  const heaps = files.filter(isTableFile).map(async (file): Promise<Heap> => {
    const { table, columns, rows, encode } = await readTableFile(file, catalog);
    return { fileName: basename(file.path), table, columns, rows, encode: (kept) => encode(columns, kept) };
  });
  return { heaps: await Promise.all(heaps), fixed: files.filter((file) => !isTableFile(file)) };
}

/** Whether rows come from code, or are referred to by an id that they would lose when an earlier row goes. */
export function hidesRows({ heaps, fixed }: Pool, catalog: Catalog): boolean {
  const drawsId = ({ table, columns }: Heap) =>
    catalog.foreignKeys.some(
      (key) => key.parent === table.id && key.parentColumns.some((name) => !columns.includes(name)),
    );
  return fixed.length > 0 || heaps.some(drawsId);
}

/** The rows that the case's fixtures, of whatever kind, add to the suite's, as the database holds them. */
export function poolOfLoadedRows(bench: Bench, testCase: Case): Promise<Pool> {
  return bench.runner.withDatabase(bench.folder, {}, async (session, catalog) => {
    const shape = await readShape(session, catalog);
    const contentsWith = (fixtures: FixtureFile[]) =>
      tryOut(bench, session, { ...conditionsOf(bench, testCase), catalog, fixtures }, () =>
        readContents(session, shape),
      );
    const shared = await contentsWith(sharedFixtures(bench));
    const all = await contentsWith([...sharedFixtures(bench), ...fixturesOf(bench, testCase)]);
    const heaps = [...shape.tables.values()].map(({ table, columns: shaped }): Heap => {
      const columns = shaped.map(({ name }) => name);
      const rows = subtract(all.get(table.id) ?? [], shared.get(table.id) ?? [], keyOn([...columns.keys()]));
      const encode = (kept: Cell[][]) => Buffer.from(encodeCopy(columns, kept));
      return { fileName: fileNameOf(catalog, table), table, columns, rows, encode };
    });
    return { heaps: heaps.filter(({ rows }) => rows.length > 0), fixed: [] };
  });
}
