import type { Cell } from '../model/dump.js';

export const SEPARATOR = ' | ';

// \p{Cs} is half of a surrogate pair, which UTF-8 cannot hold and JSON can.
const NEEDS_QUOTES = /^$|^NULL$|^["#\s]|\s$|[|\p{Cc}\p{Cs}]/u;

export function formatCell(cell: Cell): string {
  if (cell === null) return 'NULL';
  return NEEDS_QUOTES.test(cell) ? JSON.stringify(cell) : cell;
}

export function formatLine(cells: readonly Cell[]): string {
  return cells.map(formatCell).join(SEPARATOR);
}

function endOfCell(line: string, start: number): number {
  if (line[start] !== '"') {
    const separator = line.indexOf(SEPARATOR, start);
    return separator === -1 ? line.length : separator;
  }
  let at = start + 1;
  while (at < line.length && line[at] !== '"') at += line[at] === '\\' ? 2 : 1;
  return at + 1;
}

/** A line's cells as they are spelt, or only the first `most`. Null if a quoted cell does not end at a separator. */
export function splitLine(line: string, most = Number.POSITIVE_INFINITY): string[] | null {
  if (line === '') return [];
  const cells: string[] = [];
  for (let start = 0; ; ) {
    const end = endOfCell(line, start);
    cells.push(line.slice(start, end));
    if (end === line.length || cells.length === most) return cells;
    if (!line.startsWith(SEPARATOR, end)) return null;
    start = end + SEPARATOR.length;
  }
}

function parseCell(spelling: string): Cell {
  if (spelling === 'NULL') return null;
  return spelling.startsWith('"') ? JSON.parse(spelling) : spelling;
}

/** The inverse of `formatLine`; null for a line that it would not have written. */
export function parseLine(line: string): Cell[] | null {
  try {
    const cells = splitLine(line)?.map(parseCell);
    return cells && formatLine(cells) === line ? cells : null;
  } catch {
    return null;
  }
}
