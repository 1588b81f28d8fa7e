import type { TableShape } from '../../dumps/shape-dump.js';
import { parseLine, splitLine } from '../../dumps/table-line.js';
import type { RowChange, TableDiff } from '../../model/report.js';
import { alignColumns, projectLines } from './align-columns.js';
import { type ChangedRows, changedCells, findChangedRows, type TableSides } from './changed-rows.js';
import { clip, contrast, detached } from './excerpt.js';
import { cellsAt, type Matching, matchRows } from './match-rows.js';
import { rowsInFull } from './rows-kept.js';

const WIDTH = 100;
/** Row 0 is on line 2, under the header. */
const FIRST_ROW_LINE = 2;

function showCells(cells: string[]): string[] {
  return cells.map((cell) => detached(clip(cell, WIDTH)));
}

function showChanged(sides: TableSides, storedIndex: number, freshIndex: number): RowChange {
  const before = cellsAt(sides.stored, storedIndex);
  const after = cellsAt(sides.fresh, freshIndex);
  const changed = changedCells(before, after, sides.table);
  const expected = showCells(before);
  const actual = showCells(after);
  for (const column of changed) {
    [expected[column], actual[column]] = contrast(before[column] ?? '', after[column] ?? '', WIDTH);
  }
  return { line: storedIndex + FIRST_ROW_LINE, expected, actual, changed };
}

function showRemoved({ stored }: TableSides, index: number): RowChange {
  const expected = showCells(cellsAt(stored, index));
  return { line: index + FIRST_ROW_LINE, expected, actual: null, changed: [] };
}

function showAdded({ stored, fresh }: TableSides, index: number): RowChange {
  const line = Math.min(index, stored.length) + FIRST_ROW_LINE;
  const actual = showCells(cellsAt(fresh, index));
  return { line, expected: null, actual, changed: [] };
}

/** The indexes of the key's columns. None if the table lacks one of them. */
function declaredKey({ key, columns }: TableShape): number[] {
  const indexes = key.map((name) => columns.indexOf(name));
  return indexes.includes(-1) ? [] : indexes;
}

const byLine = (a: RowChange, b: RowChange) => a.line - b.line;

/** The odd rows, and the first of the others. */
function showRows(sides: TableSides, { paired, removed, added }: Matching, changed: ChangedRows) {
  const limit = rowsInFull(sides.table.columns);
  const show = (place: number) => showChanged(sides, paired.stored[place] ?? -1, paired.fresh[place] ?? -1);
  const oddPlaces = changed.places.filter((place) => changed.odd.has(place));
  const usualPlaces = changed.places.filter((place) => !changed.odd.has(place));

  const odd = oddPlaces.slice(0, limit).map((place) => ({ ...show(place), odd: changed.odd.get(place) }));
  const others = [
    ...usualPlaces.slice(0, limit).map(show),
    ...removed.slice(0, limit).map((index) => showRemoved(sides, index)),
    ...added.slice(0, limit).map((index) => showAdded(sides, index)),
  ];
  const rows: RowChange[] = [...odd.sort(byLine), ...others.sort(byLine)];
  const [first] = rows.toSorted(byLine);
  return { rows: rows.slice(0, limit), firstLine: first?.line ?? 1 };
}

/** Null if a stored line is not a row of the table. */
function diffRows(sides: TableSides): TableDiff | null {
  const { stored, fresh, table } = sides;
  const { columns } = table;
  const matching = matchRows(stored, fresh, declaredKey(table));
  const isRow = (index: number) => splitLine(stored[index] ?? '')?.length === columns.length;
  if (!matching.removed.every(isRow)) return null;
  const changed = findChangedRows(sides, matching.paired);
  if (!changed) return null;

  const { rows, firstLine } = showRows(sides, matching, changed);
  const nameOf = (column: number) => columns[column] ?? '';
  return {
    kind: 'table',
    section: null,
    line: firstLine,
    note: null,
    added: matching.added.length,
    removed: matching.removed.length,
    changed: changed.places.length,
    columns,
    key: matching.key.map(nameOf),
    changedColumns: changed.columns.map(nameOf),
    sizes: changed.sizes,
    rows,
  };
}

function keepColumns(table: TableShape, kept: number[]): TableShape {
  const columns = kept.map((column) => table.columns[column] ?? '');
  const tolerances = kept.map((column) => table.tolerances[column]);
  return { ...table, columns, tolerances };
}

/** Says how the columns changed, and compares the rows in those that both sides have. */
function diffWithOtherColumns(stored: string[], fresh: string[], table: TableShape): TableDiff | null {
  const header = parseLine(stored[0] ?? '')?.map((name) => name ?? 'NULL');
  if (!header) return null;
  const { shared, unshared, note } = alignColumns(header, table.columns);
  if (shared.length === 0 || note === null) return null;

  const inStored = shared.map((pair) => pair.stored);
  const inFresh = shared.map((pair) => pair.fresh);
  const before = projectLines(stored.slice(1), header.length, inStored);
  const after = projectLines(fresh.slice(1), table.columns.length, inFresh);
  if (!before || !after) return null;

  const diff = diffRows({ stored: before, fresh: after, table: keepColumns(table, inFresh) });
  if (!diff) return null;
  return { ...diff, line: 1, note, changedColumns: [...unshared, ...diff.changedColumns] };
}

/**
 * How a stored table differs from a new one; both lists start with their header. Null when the stored lines are not
 * such a table, or when there is nothing to say about rows and columns, as when only their order changed.
 */
export function diffTable(stored: string[], fresh: string[], table: TableShape): TableDiff | null {
  const sameHeader = stored[0] === fresh[0];
  if (!sameHeader) return diffWithOtherColumns(stored, fresh, table);

  const diff = diffRows({ stored: stored.slice(1), fresh: fresh.slice(1), table });
  if (!diff || diff.rows.length === 0) return null;
  return diff;
}
