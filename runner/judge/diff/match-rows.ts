import { splitLine } from '../../dumps/table-line.js';
import { inferKey, keyOf } from './infer-key.js';
import { pairByKey, unmatchedLines } from './unmatched-lines.js';

const SAMPLE = 1000;

/** Rows that differ, by their indexes. */
export interface Matching {
  key: number[];
  /** Stored rows that have a counterpart, in order, and those counterparts. */
  paired: { stored: number[]; fresh: number[] };
  removed: number[];
  added: number[];
}

export const cellsAt = (lines: string[], index: number) => splitLine(lines[index] ?? '') ?? [];

/** Sets equal rows aside, and pairs the rest by the declared key, else an inferred one, else by position. */
export function matchRows(stored: string[], fresh: string[], declaredKey: number[]): Matching {
  const { removed, added } = unmatchedLines(stored, fresh);
  const sample = (lines: string[], indexes: number[]) => indexes.slice(0, SAMPLE).map((index) => cellsAt(lines, index));
  const start = Math.max(0, (removed[0] ?? 0) - SAMPLE / 2);
  const neighbours = stored.slice(start, start + SAMPLE).map((line) => splitLine(line) ?? []);
  const key =
    declaredKey.length > 0 ? declaredKey : inferKey(neighbours, sample(stored, removed), sample(fresh, added));

  const keyWidth = Math.max(...key) + 1;
  const keyIn = (lines: string[]) => (index: number) =>
    key.length > 0 ? keyOf(splitLine(lines[index] ?? '', keyWidth) ?? [], key) : String(index);
  const paired: Matching['paired'] = { stored: [], fresh: [] };
  const rest = pairByKey(removed, added, { left: keyIn(stored), right: keyIn(fresh) }, (left, right) => {
    paired.stored.push(left);
    paired.fresh.push(right);
  });
  return { key, paired, removed: rest.left, added: rest.right };
}
