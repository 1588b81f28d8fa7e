import { absolute, compareDecimals, type Decimal, isDecimal, multiply, parseDecimal, subtract } from './decimal.js';

export type Tolerance = number | { relative: number };

/** Generous bounds on the error of arithmetic in doubles: in proportion to the operands, and near zero. */
const RELATIVE_ROUNDING = 1e-14;
const ABSOLUTE_ROUNDING = 1e-300;

function withinExactly(left: string, right: string, tolerance: Tolerance): boolean {
  const isAbsolute = typeof tolerance === 'number';
  const limit = parseDecimal(String(isAbsolute ? tolerance : tolerance.relative));
  const a = parseDecimal(left);
  const b = parseDecimal(right);
  if (!a || !b || !limit) return false;

  const gap = absolute(subtract(a, b));
  const isWithin = (bound: Decimal) => compareDecimals(gap, bound) <= 0;
  if (isAbsolute) return isWithin(limit);
  return isWithin(multiply(limit, absolute(a))) || isWithin(multiply(limit, absolute(b)));
}

/** Whether two cells, as spelt in a file, count as equal. The bound is inclusive, and exact in decimal. */
export function cellsAgree(left: string, right: string, tolerance: Tolerance | undefined): boolean {
  if (left === right) return true;
  if (tolerance === undefined || !isDecimal(left) || !isDecimal(right)) return false;

  const a = Number(left);
  const b = Number(right);
  const size = Math.max(Math.abs(a), Math.abs(b));
  const allowed = typeof tolerance === 'number' ? tolerance : tolerance.relative * size;
  const spare = allowed - Math.abs(a - b);
  // Doubles decide unless their rounding could: 1.01 - 1.00 is more than 0.01 in binary.
  const rounding = (size + allowed) * RELATIVE_ROUNDING + ABSOLUTE_ROUNDING;
  if (Math.abs(spare) > rounding) return spare > 0;
  return withinExactly(left, right, tolerance);
}
