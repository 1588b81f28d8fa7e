import type { Cell } from '../model/dump.js';

const END_OF_BARE_CELL = /[,)]/g;
const QUOTE_OR_BACKSLASH = /["\\]/g;

/** Where `pattern` next matches, or the end of the text. */
function find(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  if (!pattern.test(text)) return text.length;
  return pattern.lastIndex - 1;
}

/** Adds the cell at `start` to `row`, and returns where it ends. An empty one is null. */
function readBareCell(text: string, start: number, row: Cell[]): number {
  const end = find(END_OF_BARE_CELL, text, start);
  row.push(end === start ? null : text.slice(start, end));
  return end;
}

/** Likewise for a cell in quotes, in which a quote or a backslash is doubled. */
function readQuotedCell(text: string, start: number, row: Cell[]): number {
  let cell = '';
  let at = start + 1;
  for (;;) {
    const mark = find(QUOTE_OR_BACKSLASH, text, at);
    cell += text.slice(at, mark);
    const isEscape = text[mark] === '\\' || text[mark + 1] === '"';
    if (!isEscape) {
      row.push(cell);
      return mark + 1;
    }
    cell += text[mark + 1];
    at = mark + 2;
  }
}

/** Adds to `rows` records as PostgreSQL prints them, one straight after another: `(1,"a ""b""",)(2,x,y)`. */
export function readRecords(text: string, rows: Cell[][]): void {
  let row: Cell[] = [];
  let at = '('.length;
  while (at < text.length) {
    const end = text[at] === '"' ? readQuotedCell(text, at, row) : readBareCell(text, at, row);
    if (text[end] === ')') {
      rows.push(row);
      row = [];
      at = end + ')('.length;
    } else {
      at = end + ','.length;
    }
  }
}

/** The cells of one record. */
export function recordCells(text: string): Cell[] {
  const rows: Cell[][] = [];
  readRecords(text, rows);
  return rows[0] ?? [];
}
