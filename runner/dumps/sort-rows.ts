import type { Cell } from '../model/dump.js';
import { compareDecimals, isDecimal, parseDecimal } from './decimal.js';

export type DumpRow = readonly Cell[];

/** Compares two rows, given by their indexes. */
export type RowComparator = (a: number, b: number) => number;

/** NaN for a cell that is no number. */
function numberOf(cell: Cell | undefined): number {
  if (!cell) return Number.NaN;
  const isNumber = isDecimal(cell) || cell === 'Infinity' || cell === '-Infinity';
  return isNumber ? Number(cell) : Number.NaN;
}

/** As UTF-8 bytes sort, which is PostgreSQL's C collation; `<` alone would put emoji before U+E000 to U+FFFF. */
function compareText(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** For two spellings that are one and the same double. */
function compareExactly(a: string, b: string): number {
  const exactA = parseDecimal(a);
  const exactB = parseDecimal(b);
  if (exactA && exactB) return compareDecimals(exactA, exactB) || compareText(a, b);
  // One is an infinity, and the other too large for a double.
  const sign = Math.sign(Number(a));
  return exactA ? -sign : sign;
}

function numbersIn(rows: readonly DumpRow[], column: number): Float64Array {
  const numbers = new Float64Array(rows.length);
  for (let index = 0; index < rows.length; index++) numbers[index] = numberOf(rows[index]?.[column]);
  return numbers;
}

/** Numbers by value, then other text, then NULL. Only cells that are spelt alike are equal. */
function columnOrder(rows: readonly DumpRow[], column: number): RowComparator {
  // Read on first use, since earlier columns often settle the whole order.
  let numbers: Float64Array | undefined;
  return (a, b) => {
    numbers ??= numbersIn(rows, column);
    const leftNumber = numbers[a] as number;
    const rightNumber = numbers[b] as number;
    if (leftNumber < rightNumber) return -1;
    if (leftNumber > rightNumber) return 1;

    const left = rows[a]?.[column] ?? null;
    const right = rows[b]?.[column] ?? null;
    if (left === right) return 0;
    if (left === null) return 1;
    if (right === null) return -1;
    if (leftNumber === rightNumber) return compareExactly(left, right);
    if (!Number.isNaN(leftNumber)) return -1;
    if (!Number.isNaN(rightNumber)) return 1;
    return compareText(left, right);
  };
}

export function rowOrder(rows: readonly DumpRow[], columns: readonly number[]): RowComparator {
  const orders = columns.map((column) => columnOrder(rows, column));
  return (a, b) => {
    for (const order of orders) {
      const sign = order(a, b);
      if (sign !== 0) return sign;
    }
    return 0;
  };
}

/** The indexes of the rows, in their order by `columns`. */
export function sortedIndexes(rows: readonly DumpRow[], columns: readonly number[]): number[] {
  const indexes = rows.map((_, index) => index);
  return indexes.sort(rowOrder(rows, columns));
}

export function sortRows<T extends DumpRow>(rows: readonly T[], columns: readonly number[]): T[] {
  if (rows.length < 2) return [...rows];
  return sortedIndexes(rows, columns).map((index) => rows[index] as T);
}

/** Cuts sorted rows into the runs that are alike in `columns`. */
export function* runsOf<T extends DumpRow>(rows: readonly T[], columns: readonly number[]): Generator<T[]> {
  const areAlike = (a: number, b: number) => columns.every((column) => rows[a]?.[column] === rows[b]?.[column]);
  let start = 0;
  while (start < rows.length) {
    let end = start + 1;
    while (end < rows.length && areAlike(start, end)) end++;
    yield rows.slice(start, end);
    start = end;
  }
}
