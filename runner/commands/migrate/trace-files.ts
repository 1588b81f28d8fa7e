import type { FixtureFile } from '../../fixtures/fixture.js';
import { readTableFile, type TableFile } from '../../fixtures/table-file.js';
import type { Cell } from '../../model/dump.js';
import type { Suite } from '../../model/suite.js';
import type { Session } from '../../postgres/session.js';
import { quoteText } from '../../sql/quote.js';
import { SetupError } from '../../system/errors.js';
import { withPlainOutput } from '../upkeep/plain-output.js';
import { dispenser, keyOn, type StoredRow } from '../upkeep/row-sets.js';
import { type Contents, rootOf, type SchemaShape, type ShapeTable } from '../upkeep/shape.js';

export interface TracedFile {
  file: FixtureFile;
  source: TableFile;
  table: ShapeTable;
  /** For each of the file's rows, the row of the database that it became. */
  loaded: StoredRow[];
}

/** Finds the rows of each table file in `contents`, which holds what they loaded. */
export async function traceFiles(
  session: Session,
  shape: SchemaShape,
  contents: Contents,
  files: FixtureFile[],
  dateOrder: Suite['dateOrder'],
): Promise<TracedFile[]> {
  const traced: TracedFile[] = [];
  const claimed = new Set<StoredRow>();
  for (const file of files) {
    const source = await readTableFile(file, shape.catalog, dateOrder);
    const table = rootOf(shape, source.table);
    if (!table) throw new SetupError(`${file.label}: the schema has no table ${source.table.id}.`);
    const indexes = table.columns.flatMap(({ name }, index) => (source.columns.includes(name) ? [index] : []));
    const rows = contents.get(table.table.id) ?? [];
    const keyOf = keyOn(indexes);
    const fresh = dispenser(
      rows.filter((row) => !claimed.has(row)),
      keyOf,
    );
    // A case may repeat a row of its suite.
    const repeated = new Map(rows.map((row) => [keyOf(row), row]));
    const loaded = (await canonical(session, table, indexes, source)).map((cells, at) => {
      const key = JSON.stringify(cells);
      const row = fresh(key) ?? repeated.get(key);
      if (!row)
        throw new SetupError(`${file.label}: row ${at + 1} is not stored as it is written, so it cannot be migrated.`);
      claimed.add(row);
      return row;
    });
    traced.push({ file, source, table, loaded });
  }
  return traced;
}

/** The file's cells as PostgreSQL prints them: `2.5` in a numeric(8, 2) is `2.50`. */
async function canonical(session: Session, table: ShapeTable, indexes: number[], source: TableFile): Promise<Cell[][]> {
  const names = table.columns.filter((_, index) => indexes.includes(index)).map(({ name }) => name);
  const columns = table.table.columns.filter(({ name }) => names.includes(name));
  const casts = columns.map(({ name, plainType }) => `(cells ->> ${source.columns.indexOf(name)})::${plainType}`);
  const rows = quoteText(JSON.stringify(source.rows));
  const sql = `select ${casts.join(', ')} from json_array_elements(${rows}) cells`;
  return (await withPlainOutput(session, () => session.query(sql))).rows;
}
