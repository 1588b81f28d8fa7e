/** How many lines two lists share at their start, and then at their end. */
export function commonEnds(a: readonly string[], b: readonly string[]): { head: number; tail: number } {
  const shorter = Math.min(a.length, b.length);
  let head = 0;
  while (head < shorter && a[head] === b[head]) head++;
  let tail = 0;
  while (head + tail < shorter && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  return { head, tail };
}

/**
 * Pairs each of `left` with the first free one of `right` that has the same key, in linear time. Both hold indexes;
 * `pair` is called for each match, and the rest are returned.
 */
export function pairByKey(
  left: readonly number[],
  right: readonly number[],
  keys: { left: (index: number) => string; right: (index: number) => string },
  pair?: (left: number, right: number) => void,
): { left: number[]; right: number[] } {
  // Rows that changed in place are still in step, and need no index.
  let start = 0;
  for (; start < left.length && start < right.length; start++) {
    const [a, b] = [left[start] as number, right[start] as number];
    if (keys.left(a) !== keys.right(b)) break;
    pair?.(a, b);
  }
  if (start === left.length || start === right.length) return { left: left.slice(start), right: right.slice(start) };
  const first = new Map<string, number>();
  const next = new Int32Array(right.length);
  for (let place = right.length - 1; place >= start; place--) {
    const key = keys.right(right[place] as number);
    next[place] = first.get(key) ?? -1;
    first.set(key, place);
  }
  const taken = new Uint8Array(right.length);
  const alone = left.slice(start).filter((index) => {
    const key = keys.left(index);
    const place = first.get(key) ?? -1;
    if (place === -1) return true;
    first.set(key, next[place] as number);
    taken[place] = 1;
    pair?.(index, right[place] as number);
    return false;
  });
  return { left: alone, right: right.filter((_, place) => place >= start && taken[place] === 0) };
}

/** The indexes of the lines that have no twin on the other side, wherever it may be. Duplicates count. */
export function unmatchedLines(stored: readonly string[], fresh: readonly string[]) {
  const { head, tail } = commonEnds(stored, fresh);
  const candidates = (lines: readonly string[], others: readonly string[]) => {
    const indexes: number[] = [];
    for (let index = head; index < lines.length - tail; index++) {
      if (index >= others.length - tail || lines[index] !== others[index]) indexes.push(index);
    }
    return indexes;
  };
  const { left, right } = pairByKey(candidates(stored, fresh), candidates(fresh, stored), {
    left: (index) => stored[index] as string,
    right: (index) => fresh[index] as string,
  });
  return { removed: left, added: right };
}
