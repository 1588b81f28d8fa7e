import { deltaOf, mostDigits, type NumberChange, withSign } from './number-change.js';
import {
  coarseRoundingPattern,
  constantPattern,
  LARGEST_ROUNDING,
  lastDigitPattern,
  type Pattern,
  ratioPattern,
} from './patterns.js';
import { median, spacedSample } from './statistics.js';

/** What happened to most of a column's changed cells. */
export interface UsualChange {
  /** Such as `+5.0%`, `+0.01` or `within ±0.05`; where the changes are all different, their range. */
  text: string;
  /** False where the changes are all different. */
  isPattern: boolean;
  /** Null stands for a cell that is not a number on both sides. Without a pattern nothing is odd. */
  isOdd(change: NumberChange | null): boolean;
}

interface Fit {
  pattern: Pattern;
  misfits: number;
}

const SAMPLE = 2000;
const LEAST_ALIKE = 2;
/** The share of the changes that a pattern must account for. */
const MOST = 2 / 3;
/** A sum of rounded amounts misses a pattern by more than one rounding, but by little of the change itself. */
const NOISE_OF_SUMS = 0.05;
/** An odd change is this many times further from the pattern than any of the rest. */
const GAP = 3;

function missOf(change: NumberChange, pattern: Pattern): number {
  return Math.abs(change.after - pattern.predict(change.before));
}

/** Up to 1, it is a matter of rounding. */
function distanceOf(change: NumberChange, pattern: Pattern): number {
  return missOf(change, pattern) / pattern.leeway(change);
}

function accountsFor(pattern: Pattern, change: NumberChange): boolean {
  return distanceOf(change, pattern) <= 1 || missOf(change, pattern) <= Math.abs(deltaOf(change)) * NOISE_OF_SUMS;
}

/**
 * The largest distance of a change that is like the others. It follows the distances outward for as long as they leave
 * no gap, so that the tail of a spread is not called odd.
 */
function limitOf(pattern: Pattern, changes: readonly NumberChange[]): number {
  const distances = changes.map((change) => distanceOf(change, pattern));
  const beyondRounding = Float64Array.from(distances.filter((distance) => distance > 1)).sort();
  let limit = Math.max(2, GAP * median(spacedSample(distances, SAMPLE)));
  for (const distance of beyondRounding) {
    if (distance > limit) break;
    limit = Math.max(limit, GAP * distance);
  }
  return limit;
}

/** A small number is within a rounding of any ratio. But rounding does not turn a rise into a large fall. */
function goesAgainst(pattern: Pattern, change: NumberChange): boolean {
  const delta = deltaOf(change);
  const isOpposite = delta * (pattern.predict(change.before) - change.before) < 0;
  return isOpposite && Math.abs(delta) > Math.abs(change.before) * LARGEST_ROUNDING;
}

function fit(pattern: Pattern | null, changes: readonly NumberChange[]): Fit | null {
  if (!pattern) return null;
  const accounted = changes.filter((change) => accountsFor(pattern, change));
  const misfits = changes.length - accounted.length;
  const evidence = accounted.filter(pattern.isShownBy).length;
  const holds = accounted.length >= changes.length * MOST && evidence >= Math.max(LEAST_ALIKE, misfits);
  if (!holds) return null;

  const beyondRounding = changes.filter((change) => distanceOf(change, pattern) > 1);
  return { pattern, misfits: beyondRounding.length };
}

/** Of patterns that fit equally well, the narrowest. A coarse rounding fits so much that it comes only after the rest. */
function bestFit(sample: readonly NumberChange[]): Fit | null {
  const narrow = [constantPattern(sample), ratioPattern(sample), lastDigitPattern(sample)];
  const fits = narrow.map((pattern) => fit(pattern, sample)).filter((each) => each !== null);
  const [best] = fits.sort((a, b) => a.misfits - b.misfits);
  return best ?? fit(coarseRoundingPattern(sample), sample);
}

function rangeOf(changes: readonly NumberChange[]): string {
  const deltas = Float64Array.from(changes, deltaOf).sort();
  const digits = mostDigits(changes);
  return `from ${withSign(deltas[0] ?? 0, digits)} to ${withSign(deltas.at(-1) ?? 0, digits)}`;
}

/** Null if too few of a column's changes are between numbers for anything to be usual. */
export function findUsualChange(cells: readonly (NumberChange | null)[]): UsualChange | null {
  const changes = cells.filter((change) => change !== null);
  if (changes.length < Math.max(LEAST_ALIKE, cells.length * MOST)) return null;

  const best = bestFit(spacedSample(changes, SAMPLE));
  if (!best) return { text: rangeOf(changes), isPattern: false, isOdd: () => false };
  const { pattern } = best;
  const limit = limitOf(pattern, changes);
  return {
    text: pattern.text,
    isPattern: true,
    isOdd: (change) => change === null || distanceOf(change, pattern) > limit || goesAgainst(pattern, change),
  };
}
