import type { TableShape } from '../../dumps/shape-dump.js';
import { parseLine, splitLine } from '../../dumps/table-line.js';
import { cellsAgree } from '../../dumps/tolerance.js';
import type { RowChange, TableDiff } from '../../report/report.js';
import { alignColumns, projectLines } from './align-columns.js';
import { clip, contrast, detached } from './excerpt.js';
import { cellsAt, matchRows } from './match-rows.js';

const MAX_ROWS = 20;
const MAX_CELLS = 600;
const WIDTH = 100;
/** Row 0 is on line 2, under the header. */
const FIRST_ROW_LINE = 2;

const showCells = (cells: string[]) => cells.map((cell) => detached(clip(cell, WIDTH)));

function showChange(line: number, before: string[], after: string[], changed: number[]): RowChange {
  const [expected, actual] = [showCells(before), showCells(after)];
  for (const column of changed) {
    [expected[column], actual[column]] = contrast(before[column] ?? '', after[column] ?? '', WIDTH);
  }
  return { line, expected, actual, changed };
}

/** Compares the rows of two tables that have the same columns. Null if a stored line is not such a row. */
function diffRows(stored: string[], fresh: string[], table: TableShape): TableDiff | null {
  const { columns, tolerances } = table;
  const declaredKey = table.key.map((name) => columns.indexOf(name));
  const { key, paired, removed, added } = matchRows(stored, fresh, declaredKey.includes(-1) ? [] : declaredKey);
  if (removed.some((index) => splitLine(stored[index] ?? '')?.length !== columns.length)) return null;

  const limit = Math.max(3, Math.min(MAX_ROWS, Math.floor(MAX_CELLS / columns.length)));
  const all = [...columns.keys()];
  const rows: RowChange[] = [];
  const touched = new Set<number>();
  let changed = 0;
  for (const [place, index] of paired.stored.entries()) {
    const [before, after] = [cellsAt(stored, index), cellsAt(fresh, paired.fresh[place] ?? -1)];
    if (before.length !== columns.length) return null;
    const cells = all.filter((column) => !cellsAgree(before[column] ?? '', after[column] ?? '', tolerances[column]));
    if (cells.length === 0) continue;
    for (const column of cells) touched.add(column);
    if (changed++ < limit) rows.push(showChange(index + FIRST_ROW_LINE, before, after, cells));
  }
  for (const index of removed.slice(0, limit)) {
    rows.push({ line: index + FIRST_ROW_LINE, expected: showCells(cellsAt(stored, index)), actual: null, changed: [] });
  }
  for (const index of added.slice(0, limit)) {
    const line = Math.min(index, stored.length) + FIRST_ROW_LINE;
    rows.push({ line, expected: null, actual: showCells(cellsAt(fresh, index)), changed: [] });
  }
  rows.sort((a, b) => a.line - b.line);
  const names = (indexes: number[]) => indexes.map((index) => columns[index] ?? '');
  return {
    kind: 'table',
    section: null,
    line: rows[0]?.line ?? 1,
    note: null,
    added: added.length,
    removed: removed.length,
    changed,
    columns,
    key: names(key),
    changedColumns: names(all.filter((column) => touched.has(column))),
    rows: rows.slice(0, limit),
  };
}

/**
 * How a stored table differs from a new one; both lists start with their header. Null when the stored lines are not
 * such a table, or when there is nothing to say about rows and columns, as when only their order changed.
 */
export function diffTable(stored: string[], fresh: string[], table: TableShape): TableDiff | null {
  if (stored[0] === fresh[0]) {
    const diff = diffRows(stored.slice(1), fresh.slice(1), table);
    return diff && diff.rows.length > 0 ? diff : null;
  }
  const header = parseLine(stored[0] ?? '')?.map((name) => name ?? 'NULL');
  if (!header) return null;
  const { shared, unshared, note } = alignColumns(header, table.columns);
  if (shared.length === 0 || note === null) return null;
  const inFresh = shared.map((pair) => pair.fresh);
  const before = projectLines(
    stored.slice(1),
    header.length,
    shared.map((pair) => pair.stored),
  );
  const after = projectLines(fresh.slice(1), table.columns.length, inFresh);
  const columns = inFresh.map((index) => table.columns[index] ?? '');
  const tolerances = inFresh.map((index) => table.tolerances[index]);
  const diff = before && after && diffRows(before, after, { ...table, columns, tolerances });
  return diff && { ...diff, line: 1, note, changedColumns: [...unshared, ...diff.changedColumns] };
}
