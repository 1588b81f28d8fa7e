import { splitLine } from '../../dumps/table-line.js';
import { canIdentify, inferKey, keyOf } from './infer-key.js';
import { pairByKey, type Unmatched, unmatchedLines } from './unmatched-lines.js';

const SAMPLE = 1000;

/** Rows that differ, by their indexes. */
export interface Matching {
  key: number[];
  /** Stored rows that have a counterpart, in order, and those counterparts. */
  paired: { stored: number[]; fresh: number[] };
  removed: number[];
  added: number[];
}

export function cellsAt(lines: string[], index: number): string[] {
  return splitLine(lines[index] ?? '') ?? [];
}

function sample(lines: string[], indexes: number[]): string[][] {
  return indexes.slice(0, SAMPLE).map((index) => cellsAt(lines, index));
}

function guessKey(stored: string[], fresh: string[], { removed, added }: Unmatched): number[] {
  const [firstRemoved = 0] = removed;
  const start = Math.max(0, firstRemoved - SAMPLE / 2);
  const neighbours = stored.slice(start, start + SAMPLE).map((line) => splitLine(line) ?? []);
  return inferKey(neighbours, sample(stored, removed), sample(fresh, added));
}

/** Gives the key of the row at an index. Without key columns, that is its position. */
function keyReader(lines: string[], key: number[]): (index: number) => string {
  if (key.length === 0) return (index) => String(index);
  const cellsNeeded = Math.max(...key) + 1;
  return (index) => {
    const cells = splitLine(lines[index] ?? '', cellsNeeded) ?? [];
    return keyOf(cells, key);
  };
}

/** Sets equal rows aside, and pairs the rest by the declared key, else an inferred one, else by position. */
export function matchRows(stored: string[], fresh: string[], declaredKey: number[]): Matching {
  const unmatched = unmatchedLines(stored, fresh);
  const removedRows = sample(stored, unmatched.removed);
  const declaredKeyServes = declaredKey.length > 0 && declaredKey.every((column) => canIdentify(column, removedRows));
  const key = declaredKeyServes ? declaredKey : guessKey(stored, fresh, unmatched);

  const paired: Matching['paired'] = { stored: [], fresh: [] };
  const { removed, added } = pairByKey(
    { indexes: unmatched.removed, keyAt: keyReader(stored, key) },
    { indexes: unmatched.added, keyAt: keyReader(fresh, key) },
    (storedIndex, freshIndex) => {
      paired.stored.push(storedIndex);
      paired.fresh.push(freshIndex);
    },
  );
  return { key, paired, removed, added };
}
