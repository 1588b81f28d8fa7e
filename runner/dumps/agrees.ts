import type { Rendered } from './render-dump.js';
import type { TableShape } from './shape-dump.js';
import { runsOf, sortRows } from './sort-rows.js';
import { linesOf } from './stored-text.js';
import { splitLine } from './table-line.js';
import { cellsAgree } from './tolerance.js';

/** Rows that are alike in every exact column are matched by search only up to this many; the search is cubic. */
const MAX_SEARCHED = 300;

const isTolerant = (table: TableShape | null) => table?.tolerances.some((each) => each !== undefined) === true;

function rowsAgree(a: string[] | null | undefined, b: string[] | null | undefined, table: TableShape): boolean {
  if (!a || a.length !== b?.length) return false;
  return a.every((cell, column) => cellsAgree(cell, b[column] ?? '', table.tolerances[column]));
}

/** Whether each row can be given a partner of its own, found by augmenting paths. */
function canPair(stored: string[][], fresh: string[][], table: TableShape): boolean {
  if (stored.every((row, index) => rowsAgree(row, fresh[index], table))) return true;
  if (stored.length > MAX_SEARCHED) return false;
  const options = stored.map((row) => [...fresh.keys()].filter((index) => rowsAgree(row, fresh[index], table)));
  const owners = new Map<number, number>();
  const place = (row: number, tried: Set<number>): boolean =>
    (options[row] ?? []).some((partner) => {
      if (tried.has(partner)) return false;
      tried.add(partner);
      const owner = owners.get(partner);
      if (owner !== undefined && !place(owner, tried)) return false;
      owners.set(partner, row);
      return true;
    });
  return stored.every((_, row) => place(row, new Set()));
}

/** Noise in a column that rows are sorted by moves them about, so they are matched by their exact columns instead. */
function agreeInAnyOrder(stored: string[], fresh: string[], table: TableShape): boolean {
  const all = [...table.columns.keys()];
  const exact = all.filter((column) => table.tolerances[column] === undefined);
  const order = [...exact, ...all.filter((column) => !exact.includes(column))];
  const sorted = (lines: string[]) =>
    sortRows(
      lines.map((line) => splitLine(line) ?? []),
      order,
    );
  const freshRows = sorted(fresh);
  let start = 0;
  for (const run of runsOf(sorted(stored), exact)) {
    if (!canPair(run, freshRows.slice(start, start + run.length), table)) return false;
    start += run.length;
  }
  return true;
}

function partsAgree(stored: string[], fresh: string[], table: TableShape | null): boolean {
  if (!table || !isTolerant(table)) return stored.every((line, index) => line === fresh[index]);
  if (stored[0] !== fresh[0]) return false;
  const inPlace = (line: string, index: number) =>
    line === fresh[index] || rowsAgree(splitLine(line), splitLine(fresh[index] ?? ''), table);
  return stored.every(inPlace) || (!table.ordered && agreeInAnyOrder(stored.slice(1), fresh.slice(1), table));
}

/** The verdict: whether a stored text is the rendered dump, give or take its tolerances. A diff only explains it. */
export function agrees(stored: string, rendered: Rendered): boolean {
  if (stored === rendered.text) return true;
  if (!rendered.parts.some(({ table }) => isTolerant(table))) return false;
  const [storedLines, freshLines] = [linesOf(stored), linesOf(rendered.text)];
  if (storedLines.length !== freshLines.length) return false;
  let end = 0;
  return rendered.parts.every(({ lines, table }) => {
    end += lines;
    return partsAgree(storedLines.slice(end - lines, end), freshLines.slice(end - lines, end), table);
  });
}
