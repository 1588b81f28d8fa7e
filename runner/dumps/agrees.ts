import type { Rendered } from './render-dump.js';
import type { TableShape } from './shape-dump.js';
import { runsOf, sortRows } from './sort-rows.js';
import { linesOf } from './stored-text.js';
import { splitLine } from './table-line.js';
import { cellsAgree } from './tolerance.js';

/** Rows that are alike in every exact column are matched by search only up to this many; the search is cubic. */
const MAX_SEARCHED = 300;

type Cells = string[];

function isTolerant(table: TableShape | null): boolean {
  if (!table) return false;
  return table.tolerances.some((tolerance) => tolerance !== undefined);
}

function rowsAgree(a: Cells | null | undefined, b: Cells | null | undefined, table: TableShape): boolean {
  if (!a || !b || a.length !== b.length) return false;
  return a.every((cell, column) => cellsAgree(cell, b[column] ?? '', table.tolerances[column]));
}

/** Whether each row can have a partner of its own among its candidates, found by augmenting paths. */
function hasCompleteMatching(candidatesOf: number[][]): boolean {
  const rowOfPartner = new Map<number, number>();
  const findPartner = (row: number, tried: Set<number>): boolean => {
    for (const partner of candidatesOf[row] ?? []) {
      if (tried.has(partner)) continue;
      tried.add(partner);
      const rival = rowOfPartner.get(partner);
      const isAvailable = rival === undefined || findPartner(rival, tried);
      if (isAvailable) {
        rowOfPartner.set(partner, row);
        return true;
      }
    }
    return false;
  };
  return candidatesOf.every((_, row) => findPartner(row, new Set()));
}

function canPair(stored: Cells[], fresh: Cells[], table: TableShape): boolean {
  const agreeInPlace = stored.every((row, index) => rowsAgree(row, fresh[index], table));
  if (agreeInPlace) return true;
  if (stored.length > MAX_SEARCHED) return false;

  const freshIndexes = [...fresh.keys()];
  const candidatesFor = (row: Cells) => freshIndexes.filter((index) => rowsAgree(row, fresh[index], table));
  return hasCompleteMatching(stored.map(candidatesFor));
}

function sortedCells(lines: string[], columns: number[]): Cells[] {
  const rows = lines.map((line) => splitLine(line) ?? []);
  return sortRows(rows, columns);
}

/** Noise in a column that rows are sorted by moves them about, so they are matched by their exact columns instead. */
function agreeInAnyOrder(stored: string[], fresh: string[], table: TableShape): boolean {
  const columns = [...table.columns.keys()];
  const exact = columns.filter((column) => table.tolerances[column] === undefined);
  const tolerant = columns.filter((column) => table.tolerances[column] !== undefined);
  const storedRows = sortedCells(stored, [...exact, ...tolerant]);
  const freshRows = sortedCells(fresh, [...exact, ...tolerant]);

  let start = 0;
  for (const run of runsOf(storedRows, exact)) {
    const end = start + run.length;
    if (!canPair(run, freshRows.slice(start, end), table)) return false;
    start = end;
  }
  return true;
}

function partsAgree(stored: string[], fresh: string[], table: TableShape | null): boolean {
  if (!table || !isTolerant(table)) return stored.every((line, index) => line === fresh[index]);
  const sameHeader = stored[0] === fresh[0];
  if (!sameHeader) return false;

  const agreesInPlace = (line: string, index: number) => {
    const freshLine = fresh[index] ?? '';
    return line === freshLine || rowsAgree(splitLine(line), splitLine(freshLine), table);
  };
  if (stored.every(agreesInPlace)) return true;
  if (table.ordered) return false;
  return agreeInAnyOrder(stored.slice(1), fresh.slice(1), table);
}

/** The verdict: whether a stored text is the rendered dump, give or take its tolerances. A diff only explains it. */
export function agrees(stored: string, rendered: Rendered): boolean {
  if (stored === rendered.text) return true;
  const hasTolerance = rendered.parts.some(({ table }) => isTolerant(table));
  if (!hasTolerance) return false;

  const storedLines = linesOf(stored);
  const freshLines = linesOf(rendered.text);
  if (storedLines.length !== freshLines.length) return false;

  let start = 0;
  for (const { lines, table } of rendered.parts) {
    const end = start + lines;
    if (!partsAgree(storedLines.slice(start, end), freshLines.slice(start, end), table)) return false;
    start = end;
  }
  return true;
}
