import { absolute, compareDecimals, isDecimal, multiply, parseDecimal, subtract } from './decimal.js';

export type Tolerance = number | { relative: number };

function withinExactly(left: string, right: string, tolerance: Tolerance): boolean {
  const [a, b] = [parseDecimal(left), parseDecimal(right)];
  const limit = parseDecimal(String(typeof tolerance === 'number' ? tolerance : tolerance.relative));
  if (!a || !b || !limit) return false;
  const gap = absolute(subtract(a, b));
  const allowed = typeof tolerance === 'number' ? [limit] : [a, b].map((value) => multiply(limit, absolute(value)));
  return allowed.some((bound) => compareDecimals(gap, bound) <= 0);
}

/** Whether two cells, as spelt in a file, count as equal. The bound is inclusive, and exact in decimal. */
export function cellsAgree(left: string, right: string, tolerance: Tolerance | undefined): boolean {
  if (left === right) return true;
  if (tolerance === undefined || !isDecimal(left) || !isDecimal(right)) return false;
  const [a, b] = [Number(left), Number(right)];
  const size = Math.max(Math.abs(a), Math.abs(b));
  const allowed = typeof tolerance === 'number' ? tolerance : tolerance.relative * size;
  const spare = allowed - Math.abs(a - b);
  // Doubles decide unless their rounding could: 1.01 - 1.00 is more than 0.01 in binary.
  const rounding = (size + allowed) * 1e-14 + 1e-300;
  return Math.abs(spare) > rounding ? spare > 0 : withinExactly(left, right, tolerance);
}
