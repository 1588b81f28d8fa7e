/** The indexes of the stored lines, and of the fresh ones, that have no partner. */
export interface Unmatched {
  removed: number[];
  added: number[];
}

/** Some lines of one side, and what they are paired by. */
interface Candidates {
  indexes: readonly number[];
  keyAt(index: number): string;
}

type OnPair = (storedIndex: number, freshIndex: number) => void;

const NONE = -1;

/** How many lines two lists share at their start, and then at their end. */
export function commonEnds(a: readonly string[], b: readonly string[]): { head: number; tail: number } {
  const shorter = Math.min(a.length, b.length);
  let head = 0;
  while (head < shorter && a[head] === b[head]) head++;
  let tail = 0;
  while (head + tail < shorter && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  return { head, tail };
}

/** Pairs candidates for as long as both sides are in step, and answers how many. */
function pairInStep(stored: Candidates, fresh: Candidates, onPair?: OnPair): number {
  const shorter = Math.min(stored.indexes.length, fresh.indexes.length);
  for (let place = 0; place < shorter; place++) {
    const storedIndex = stored.indexes[place] as number;
    const freshIndex = fresh.indexes[place] as number;
    if (stored.keyAt(storedIndex) !== fresh.keyAt(freshIndex)) return place;
    onPair?.(storedIndex, freshIndex);
  }
  return shorter;
}

function pairByLookup(stored: Candidates, fresh: Candidates, onPair?: OnPair): Unmatched {
  // The free places with one key form a chain, which costs far less than an array for each of a million keys.
  const firstFree = new Map<string, number>();
  const nextFree = new Int32Array(fresh.indexes.length);
  for (let place = fresh.indexes.length - 1; place >= 0; place--) {
    const key = fresh.keyAt(fresh.indexes[place] as number);
    nextFree[place] = firstFree.get(key) ?? NONE;
    firstFree.set(key, place);
  }

  const taken = new Uint8Array(fresh.indexes.length);
  const removed: number[] = [];
  for (const index of stored.indexes) {
    const key = stored.keyAt(index);
    const place = firstFree.get(key) ?? NONE;
    if (place === NONE) {
      removed.push(index);
      continue;
    }
    firstFree.set(key, nextFree[place] as number);
    taken[place] = 1;
    onPair?.(index, fresh.indexes[place] as number);
  }
  const added = fresh.indexes.filter((_, place) => taken[place] === 0);
  return { removed, added };
}

/** Pairs each stored candidate with the first free fresh one that has the same key, in linear time. */
export function pairByKey(stored: Candidates, fresh: Candidates, onPair?: OnPair): Unmatched {
  // Rows that changed in place are still in step, and need no lookup.
  const inStep = pairInStep(stored, fresh, onPair);
  const removed = stored.indexes.slice(inStep);
  const added = fresh.indexes.slice(inStep);
  if (removed.length === 0 || added.length === 0) return { removed, added };
  return pairByLookup({ ...stored, indexes: removed }, { ...fresh, indexes: added }, onPair);
}

/** The lines that have no twin on the other side, wherever it may be. Duplicates count. */
export function unmatchedLines(stored: readonly string[], fresh: readonly string[]): Unmatched {
  const { head, tail } = commonEnds(stored, fresh);
  const candidatesIn = (lines: readonly string[], others: readonly string[]): Candidates => {
    const indexes: number[] = [];
    for (let index = head; index < lines.length - tail; index++) {
      const hasTwinInPlace = index < others.length - tail && lines[index] === others[index];
      if (!hasTwinInPlace) indexes.push(index);
    }
    return { indexes, keyAt: (index) => lines[index] as string };
  };
  return pairByKey(candidatesIn(stored, fresh), candidatesIn(fresh, stored));
}
