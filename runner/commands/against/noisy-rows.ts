// In a table of names and values, one row's random id must not hide the other rows' values.
import type { Cell, TableDump } from '../../model/dump.js';
import { groupBy } from '../../system/group-by.js';
import { NOISE } from './noisy-words.js';

/** The rows in which some columns vary, each known by its other cells. */
export interface NoisyRows {
  columns: string[];
  rows: Set<string>;
}

/** A shorter value may stand still by chance, so that it would show in only some of the rows that have it. */
const SHORTEST_UNREPEATABLE = 6;

function cellsOf(table: TableDump, row: Cell[], isWanted: (column: string) => boolean): Cell[] {
  return row.filter((_, index) => isWanted(table.columns[index] ?? ''));
}

function identityOf(table: TableDump, row: Cell[], columns: string[]): string {
  return JSON.stringify(cellsOf(table, row, (name) => !columns.includes(name)));
}

/** By a row's identity, the cells that such rows have in `columns`. */
function valuesByRow(table: TableDump, columns: string[]): Map<string, Cell[]> {
  const groups = groupBy(table.rows, (row) => identityOf(table, row, columns));
  const valuesOf = (rows: Cell[][]) => rows.flatMap((row) => cellsOf(table, row, (name) => columns.includes(name)));
  return new Map(Array.from(groups, ([identity, rows]) => [identity, valuesOf(rows).sort()]));
}

/** Null where the whole of these columns must be taken for noise. */
export function findNoisyRows(one: TableDump, other: TableDump, columns: string[]): NoisyRows | null {
  if (!columns.every((name) => one.columns.includes(name))) return null;
  const ofOne = valuesByRow(one, columns);
  const ofOther = valuesByRow(other, columns);
  const rows = new Set<string>();
  for (const [identity, values] of ofOne) {
    const otherValues = ofOther.get(identity);
    if (otherValues === undefined) return null;
    const varying = values.filter((value, index) => value !== otherValues[index]);
    if (varying.some((value) => (value?.length ?? 0) < SHORTEST_UNREPEATABLE)) return null;
    if (varying.length > 0) rows.add(identity);
  }
  return rows.size < ofOne.size ? { columns, rows } : null;
}

export function withoutNoisyRows(table: TableDump, { columns, rows: noisy }: NoisyRows): TableDump {
  const isNoisyColumn = table.columns.map((name) => columns.includes(name));
  const rows = table.rows.map((row) => {
    if (!noisy.has(identityOf(table, row, columns))) return row;
    return row.map((cell, index) => (isNoisyColumn[index] ? NOISE : cell));
  });
  return { ...table, rows };
}
