import { compareDecimals, isDecimal, parseDecimal } from './decimal.js';
import type { Cell } from './dump.js';

export type Row = readonly Cell[];

/** Compares two rows, given by their indexes. */
export type RowOrder = (a: number, b: number) => number;

function numberOf(cell: Cell | undefined): number {
  return cell && (isDecimal(cell) || cell === 'Infinity' || cell === '-Infinity') ? Number(cell) : Number.NaN;
}

/** As UTF-8 bytes sort, which is PostgreSQL's C collation; `<` alone would put emoji before U+E000 to U+FFFF. */
function compareText(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

function compareExactly(a: string, b: string): number {
  const [x, y] = [parseDecimal(a), parseDecimal(b)];
  if (x && y) return compareDecimals(x, y) || compareText(a, b);
  // One is an infinity, and the other too large for a double.
  return (x ? -1 : 1) * Math.sign(Number(a));
}

/** Numbers by value, then other text, then NULL. Only cells that are spelt alike are equal. */
function columnOrder(rows: readonly Row[], column: number): RowOrder {
  let numbers: Float64Array | undefined;
  const readNumbers = () => {
    numbers = new Float64Array(rows.length);
    for (let index = 0; index < rows.length; index++) numbers[index] = numberOf(rows[index]?.[column]);
    return numbers;
  };
  return (a, b) => {
    const known = numbers ?? readNumbers();
    const x = known[a] as number;
    const y = known[b] as number;
    if (x < y) return -1;
    if (x > y) return 1;
    const left = rows[a]?.[column] ?? null;
    const right = rows[b]?.[column] ?? null;
    if (left === right) return 0;
    if (left === null || right === null) return left === null ? 1 : -1;
    if (x === y) return compareExactly(left, right);
    return Number(Number.isNaN(x)) - Number(Number.isNaN(y)) || compareText(left, right);
  };
}

export function rowOrder(rows: readonly Row[], columns: readonly number[]): RowOrder {
  const orders = columns.map((column) => columnOrder(rows, column));
  return (a, b) => {
    for (const order of orders) {
      const sign = order(a, b);
      if (sign !== 0) return sign;
    }
    return 0;
  };
}

export function sortRows<T extends Row>(rows: readonly T[], columns: readonly number[]): T[] {
  if (rows.length < 2) return [...rows];
  return rows
    .map((_, index) => index)
    .sort(rowOrder(rows, columns))
    .map((index) => rows[index] as T);
}

/** Cuts sorted rows into the runs that are alike in `columns`. */
export function* runsOf<T extends Row>(rows: readonly T[], columns: readonly number[]): Generator<T[]> {
  for (let start = 0, end = 1; start < rows.length; end++) {
    if (end < rows.length && columns.every((column) => rows[end]?.[column] === rows[start]?.[column])) continue;
    yield rows.slice(start, end);
    start = end;
  }
}
