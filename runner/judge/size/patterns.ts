import { deltaOf, mostDigits, type NumberChange, withSign } from './number-change.js';
import { densestOverlap, type Interval, median } from './statistics.js';

/** A guess at what happened to a column of numbers. */
export interface Pattern {
  /** Such as `+5.0%`. */
  text: string;
  /** What it would make of a number. */
  predict(before: number): number;
  /** How far from that a result may be, for rounding alone. */
  leeway(change: NumberChange): number;
  /** Whether a change that fits is large enough to speak for this pattern, rather than for mere rounding. */
  isShownBy(change: NumberChange): boolean;
}

/** A generous bound on the error of arithmetic in doubles, in proportion to the operands. */
const DOUBLE_ERROR = 1e-11;
const MOST_PERCENT_DIGITS = 6;
/** What amounts are rounded to, in units of their last digit. */
const STEPS = [1, 5, 10, 50, 100, 500, 1000, 5000, 10_000, 100_000, 1_000_000];
const MOST = 2 / 3;
/** In proportion to the number. From 1 to 2 is a change of the last digit, but hardly a rounding. */
export const LARGEST_ROUNDING = 0.25;

function doubleError({ before, after }: NumberChange): number {
  return Math.max(Math.abs(before), Math.abs(after), Number.MIN_VALUE / DOUBLE_ERROR) * DOUBLE_ERROR;
}

/** What a last digit is worth. JavaScript drops trailing zeros, so it is that of the longest number. */
function unitOf(changes: readonly NumberChange[]): number {
  return 10 ** -mostDigits(changes);
}

export function constantPattern(changes: readonly NumberChange[]): Pattern {
  const delta = median(changes.map(deltaOf));
  const digits = mostDigits(changes);
  // Whole numbers are mostly counts, which nothing has rounded. Nor has it those that are only written otherwise.
  const rounding = digits === 0 || delta === 0 ? 0 : unitOf(changes);
  return {
    text: withSign(delta, digits),
    predict: (before) => before + delta,
    leeway: (change) => rounding + doubleError(change),
    isShownBy: () => true,
  };
}

/** The percentage with the fewest digits among these ratios. */
function plainestPercentage({ low, high }: Interval): string {
  const middle = ((low + high) / 2 - 1) * 100;
  for (let digits = 1; digits < MOST_PERCENT_DIGITS; digits++) {
    const percent = Number(middle.toFixed(digits));
    const ratio = 1 + percent / 100;
    const isCloseEnough = Math.abs(percent - middle) <= Math.abs(middle) / 100;
    if (isCloseEnough || (percent !== 0 && ratio >= low && ratio <= high)) return `${withSign(percent, digits)}%`;
  }
  return `${withSign(middle, MOST_PERCENT_DIGITS)}%`;
}

export function ratioPattern(changes: readonly NumberChange[]): Pattern | null {
  const unit = unitOf(changes);
  // Both sides may be half a unit from their exact values.
  const leewayAt = (ratio: number, change: NumberChange) => (unit / 2) * (1 + Math.abs(ratio)) + doubleError(change);
  const possibleRatios = (change: NumberChange): Interval => {
    const ratio = change.after / change.before;
    const spread = leewayAt(ratio, change) / Math.abs(change.before);
    return { low: ratio - spread, high: ratio + spread };
  };
  const agreed = densestOverlap(changes.filter(({ before }) => before !== 0).map(possibleRatios));
  if (!agreed) return null;

  const ratio = (agreed.low + agreed.high) / 2;
  return {
    text: plainestPercentage(agreed),
    predict: (before) => before * ratio,
    leeway: (change) => leewayAt(ratio, change),
    isShownBy: (change) => Math.abs(deltaOf(change)) > 2 * leewayAt(ratio, change),
  };
}

function roundingTo(step: number, digits: number): Pattern {
  return {
    text: `within ±${step.toFixed(digits)}`,
    predict: (before) => before,
    leeway: (change) => step + doubleError(change),
    isShownBy: (change) => Math.abs(deltaOf(change)) <= Math.abs(change.before) * LARGEST_ROUNDING,
  };
}

export function lastDigitPattern(changes: readonly NumberChange[]): Pattern {
  return roundingTo(unitOf(changes), mostDigits(changes));
}

/** The largest step of which most of the numbers are multiples. */
function stepOf(numbers: readonly number[], unit: number): number {
  const inUnits = numbers.filter((number) => number !== 0).map((number) => Math.round(number / unit));
  const dividesMost = (step: number) => inUnits.filter((units) => units % step === 0).length > inUnits.length * MOST;
  return (STEPS.findLast(dividesMost) ?? 1) * unit;
}

/** Numbers that are now rounded to fewer digits, or to more. */
export function coarseRoundingPattern(changes: readonly NumberChange[]): Pattern {
  const unit = unitOf(changes);
  const befores = changes.map(({ before }) => before);
  const afters = changes.map(({ after }) => after);
  // Test data is often in round tens, which is no sign that it was rounded.
  const stepBefore = Math.min(stepOf(befores, unit), 1);
  return roundingTo(Math.max(stepBefore, stepOf(afters, unit)), mostDigits(changes));
}
