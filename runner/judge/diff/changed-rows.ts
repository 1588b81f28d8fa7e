import type { TableShape } from '../../dumps/shape-dump.js';
import { cellsAgree } from '../../dumps/tolerance.js';
import type { ChangeSize } from '../../model/report.js';
import { type NumberChange, numberChange } from '../size/number-change.js';
import { findUsualChange } from '../size/usual-change.js';
import { cellsAt, type Matching } from './match-rows.js';

/** The rows of two tables that have the same columns, as lines. */
export interface TableSides {
  stored: string[];
  fresh: string[];
  table: TableShape;
}

/** Rows are given by their places among the paired rows, and columns by their indexes. */
export interface ChangedRows {
  places: number[];
  /** Place → its columns whose change is unlike the usual one. */
  odd: Map<number, number[]>;
  /** Those that changed in any row. */
  columns: number[];
  sizes: ChangeSize[];
}

interface ColumnChanges {
  places: number[];
  changes: (NumberChange | null)[];
}

export function changedCells(before: string[], after: string[], { tolerances }: TableShape): number[] {
  const changed: number[] = [];
  for (const [column, cell] of before.entries()) {
    if (!cellsAgree(cell, after[column] ?? '', tolerances[column])) changed.push(column);
  }
  return changed;
}

function measureColumns(found: ChangedRows, byColumn: ColumnChanges[], { columns }: TableShape): void {
  for (const [column, { places, changes }] of byColumn.entries()) {
    if (places.length > 0) found.columns.push(column);
    const usual = findUsualChange(changes);
    if (!usual) continue;

    const oddPlaces = places.filter((_, index) => usual.isOdd(changes[index] ?? null));
    for (const place of oddPlaces) found.odd.set(place, [...(found.odd.get(place) ?? []), column]);
    const odd = oddPlaces.length;
    found.sizes.push({ column: columns[column] ?? '', usual: usual.text, alike: places.length - odd, odd });
  }
}

/** Null if a stored line is not a row of the table. */
export function findChangedRows({ stored, fresh, table }: TableSides, paired: Matching['paired']): ChangedRows | null {
  const found: ChangedRows = { places: [], odd: new Map(), columns: [], sizes: [] };
  const byColumn = table.columns.map((): ColumnChanges => ({ places: [], changes: [] }));
  for (const [place, index] of paired.stored.entries()) {
    const before = cellsAt(stored, index);
    const after = cellsAt(fresh, paired.fresh[place] ?? -1);
    if (before.length !== table.columns.length) return null;

    const changed = changedCells(before, after, table);
    if (changed.length > 0) found.places.push(place);
    for (const column of changed) {
      byColumn[column]?.places.push(place);
      byColumn[column]?.changes.push(numberChange(before[column] ?? '', after[column] ?? ''));
    }
  }
  measureColumns(found, byColumn, table);
  return found;
}
