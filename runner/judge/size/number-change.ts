import { isDecimal } from '../../dumps/decimal.js';

/** A cell that held one number and now holds another. */
export interface NumberChange {
  before: number;
  after: number;
  /** Digits after the point, on the side that has more. */
  digits: number;
}

const MOST_DIGITS = 12;

/** Null for a cell that is no number, or one of which a double would lose whole units, such as a long id. */
function numberIn(cell: string): number | null {
  if (!isDecimal(cell)) return null;
  const number = Number(cell);
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : null;
}

function digitsOf(cell: string): number {
  const exponentAt = Math.max(cell.indexOf('e'), cell.indexOf('E'));
  if (exponentAt !== -1) return digitsOf(cell.slice(0, exponentAt)) - Number(cell.slice(exponentAt + 1));
  const pointAt = cell.indexOf('.');
  return pointAt === -1 ? 0 : cell.length - pointAt - 1;
}

/** Null unless both cells are numbers. */
export function numberChange(beforeCell: string, afterCell: string): NumberChange | null {
  const before = numberIn(beforeCell);
  const after = numberIn(afterCell);
  if (before === null || after === null) return null;
  const digits = Math.max(0, digitsOf(beforeCell), digitsOf(afterCell));
  return { before, after, digits: Math.min(digits, MOST_DIGITS) };
}

export function deltaOf({ before, after }: NumberChange): number {
  return after - before;
}

export function mostDigits(changes: readonly NumberChange[]): number {
  return changes.reduce((most, { digits }) => Math.max(most, digits), 0);
}

export function withSign(number: number, digits: number): string {
  const text = number.toFixed(digits);
  return text.startsWith('-') ? text : `+${text}`;
}
