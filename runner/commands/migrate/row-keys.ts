import { remember } from '../../system/remember.js';
import { type KeyOf, keyOn, type StoredRow, subtractRows } from '../upkeep/row-sets.js';
import type { SchemaShape, ShapeColumn } from '../upkeep/shape.js';
import type { Patched } from './patch-fixtures.js';

/** How to compare a table's rows from two runs, which differ wherever the clock or chance filled a cell. */
export interface RowKeys {
  /** Without the columns that were seen to vary. */
  strict(table: string): KeyOf;
  /** The indexes of the columns that cannot vary at all. */
  steady(table: string): number[];
}

function rowsOfTable({ reshaping, files, coded, seeded, added }: Patched, table: string): StoredRow[] {
  const isIt = (oldId: string) => reshaping.successions.get(oldId)?.next.table.id === table;
  const carried = [
    ...files.flatMap((file) => (isIt(file.table.table.id) ? file.rows : [])),
    ...[...coded].flatMap(([id, rows]) => (isIt(id) ? rows : [])),
  ];
  return [...new Set(carried)]
    .flatMap(({ after }) => (after ? [after] : []))
    .concat(seeded.get(table) ?? [], added.get(table) ?? []);
}

const mayVary = ({ filler }: ShapeColumn) => filler === 'stable' || filler === 'volatile';

/** Rows that refer to a random key are right only beside the parents of their own run. */
function isEndOfKey({ catalog }: SchemaShape, table: string, column: string): boolean {
  return catalog.foreignKeys.some((key) => {
    const refers = key.table === table && key.columns.includes(column);
    const isReferredTo = key.parent === table && key.parentColumns.includes(column);
    return refers || isReferredTo;
  });
}

/** `twins` are two runs of the same fixtures at different times, if there are such. */
export function rowKeys(shape: SchemaShape, twins: [Patched, Patched] | undefined): RowKeys {
  const indexes = (table: string, keep: (column: ShapeColumn, index: number) => boolean) =>
    shape.tables.get(table)?.columns.flatMap((column, index) => (keep(column, index) ? [index] : [])) ?? [];
  const strictIndexes = (table: string) => {
    const [first = [], second = []] = twins?.map((run) => rowsOfTable(run, table)) ?? [];
    const varies = (column: ShapeColumn, index: number) =>
      twins ? subtractRows(first, second, keyOn([index])).length > 0 : mayVary(column);
    return indexes(table, (column, index) => !varies(column, index) || isEndOfKey(shape, table, column.name));
  };
  const known = new Map<string, number[]>();
  const strict = (table: string) => remember(known, table, () => strictIndexes(table));
  return {
    strict: (table) => keyOn(strict(table)),
    steady: (table) => indexes(table, (column, index) => !mayVary(column) && strict(table).includes(index)),
  };
}
