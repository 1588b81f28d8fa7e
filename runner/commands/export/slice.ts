import type { Cell } from '../../model/dump.js';
import type { Column, Table } from '../../postgres/catalog.js';
import type { End } from './source/references.js';

/** Cells by column, so that a masked slice shares the columns that it keeps with the clear one. */
export type Cells = Map<Column, Cell[]>;

/** The rows of one table that an export has read. */
export interface SlicePart {
  table: Table;
  size: number;
  cells: Cells;
  /** For each `where` of a reference's end: whether it holds, row by row. */
  conditions: Map<string, boolean[]>;
  /** Why rows came → how many came first for that reason. */
  reasons: Map<string, number>;
  /** How many rows were left out because the suite has them already. */
  supplied: number;
}

const SEPARATOR = '\0';

/** Cells as one string, or null if one is NULL, since such a key refers to nothing. */
export function keyOfRow(cells: (Cell | undefined)[]): string | null {
  if (cells.length === 1) return cells[0] ?? null;
  return cells.every((cell) => typeof cell === 'string') ? cells.join(SEPARATOR) : null;
}

export function cellsOfKey(key: string): string[] {
  return key.split(SEPARATOR);
}

export function cellsOfRow(cells: Cells, columns: Column[], row: number): Cell[] {
  return columns.map((column) => cells.get(column)?.[row] ?? null);
}

/** The key that a row has at one end of a reference. */
export function keyAt(part: SlicePart, end: End, row: number): string | null {
  if (end.where !== null && !part.conditions.get(end.where)?.[row]) return null;
  return keyOfRow(cellsOfRow(part.cells, end.columns, row));
}

/** A part that keeps its rows when `removeRows` takes some from the original. */
export function copyPart(part: SlicePart): SlicePart {
  return { ...part, cells: new Map(part.cells), conditions: new Map(part.conditions) };
}

export function removeRows(part: SlicePart, rows: ReadonlySet<number>): void {
  if (rows.size === 0) return;
  const rest = <T>(values: T[]) => values.filter((_, row) => !rows.has(row));
  for (const [column, cells] of part.cells) part.cells.set(column, rest(cells));
  for (const [where, holds] of part.conditions) part.conditions.set(where, rest(holds));
  part.size -= rows.size;
}

/** The columns that a fixture holds. */
export function loadable(table: Table): Column[] {
  return table.columns.filter(({ generated }) => !generated);
}
