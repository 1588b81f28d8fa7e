import type { StoredRow } from '../upkeep/row-sets.js';
import type { Contents } from '../upkeep/shape.js';
import type { CarriedRow } from './carry-rows.js';
import type { Layer } from './share-rows.js';

/** What a case's migrated table files must load, alone or together with its .sql and .ts fixtures. */
export function expectedRows(suite: Layer, own: Layer, withCode: boolean): Contents {
  const { reshaping, files, coded } = own.run;
  const expected: Contents = new Map();
  const add = (table: string, rows: StoredRow[]) => expected.set(table, (expected.get(table) ?? []).concat(rows));
  const counted = new Set<CarriedRow>();
  const addCarried = (oldTable: string, rows: CarriedRow[]) => {
    const table = reshaping.successions.get(oldTable)?.next.table.id;
    const fresh = rows.filter((row) => !counted.has(row) && counted.add(row));
    if (table !== undefined)
      add(
        table,
        fresh.flatMap(({ after }) => (after ? [after] : [])),
      );
  };

  for (const [table, rows] of [...suite.extra, ...own.extra]) add(table, rows);
  for (const [index, { table, rows }] of files.entries()) {
    // A row that left the suite's file is among the case's own.
    const stays = (at: number) => suite.files[index]?.rows[at]?.after !== null;
    addCarried(
      table.table.id,
      rows.filter((row, at) => stays(at) && !(withCode && row.scripted)),
    );
  }
  if (withCode) for (const [table, rows] of coded) addCarried(table, rows);
  return expected;
}
