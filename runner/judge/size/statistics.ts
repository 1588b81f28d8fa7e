export interface Interval {
  low: number;
  high: number;
}

/** The lower of the middle two, so that it is one of the numbers. NaN if there are none. */
export function median(numbers: readonly number[]): number {
  const sorted = Float64Array.from(numbers).sort();
  return sorted[(sorted.length - 1) >> 1] ?? Number.NaN;
}

/** Its multiples fall evenly between 0 and 1, and in no cycle. */
const GOLDEN_RATIO = (Math.sqrt(5) + 1) / 2;

/** At most `count` items, one from each stretch. A fixed stride would see only one kind of rows that take turns. */
export function spacedSample<Item>(items: readonly Item[], count: number): readonly Item[] {
  if (items.length <= count) return items;
  const startOf = (stretch: number) => Math.floor((stretch * items.length) / count);
  return Array.from({ length: count }, (_, stretch) => {
    const start = startOf(stretch);
    const share = (stretch * GOLDEN_RATIO) % 1;
    return items[start + Math.floor(share * (startOf(stretch + 1) - start))] as Item;
  });
}

/** A stretch that lies in as many of the intervals as any does. Null if there are none. */
export function densestOverlap(intervals: readonly Interval[]): Interval | null {
  const edges = intervals.flatMap(({ low, high }) => [
    { at: low, step: 1 },
    { at: high, step: -1 },
  ]);
  edges.sort((a, b) => a.at - b.at || b.step - a.step);

  let densest: Interval | null = null;
  let most = 0;
  let open = 0;
  for (const [index, { at, step }] of edges.entries()) {
    open += step;
    if (open <= most) continue;
    most = open;
    densest = { low: at, high: edges[index + 1]?.at ?? at };
  }
  return densest;
}
