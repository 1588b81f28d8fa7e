export interface Candidate {
  features: Set<number>;
  /** Of two that cover the same, the smaller is kept. */
  size: number;
}

/** The search is exact unless it needs more steps than this; the best that it has found then stands. */
const MOST_STEPS = 200_000;

const sizeOf = (chosen: Candidate[]) => chosen.reduce((sum, { size }) => sum + size, 0);

/** Some of `candidates` that cover `wanted`: at each turn the one that adds most, then without those that add nothing. */
export function greedyCover<Item extends Candidate>(wanted: Iterable<number>, candidates: Item[]): Item[] {
  const all = [...wanted];
  let chosen: Item[] = [];
  for (let open = all; open.length > 0; ) {
    const gains = candidates.map(({ features }) => open.filter((feature) => features.has(feature)).length);
    const best = candidates[gains.indexOf(gains.reduce((most, gain) => Math.max(most, gain), 0))] as Item;
    chosen.push(best);
    open = open.filter((feature) => !best.features.has(feature));
  }
  for (const item of chosen.toReversed()) {
    const others = chosen.filter((other) => other !== item);
    if (all.every((feature) => others.some(({ features }) => features.has(feature)))) chosen = others;
  }
  return chosen;
}

/** The fewest candidates that cover what all do, and among such sets the smallest. */
export function smallestCover<Item extends Candidate>(all: Item[]): Item[] {
  const distinct = new Map<string, Item>();
  for (const item of all.toSorted((a, b) => a.size - b.size)) {
    const key = [...item.features].sort().join();
    if (!distinct.has(key)) distinct.set(key, item);
  }
  const candidates = [...distinct.values()];

  // Features that the same candidates have count as one. The rarest come first, since they leave the fewest choices.
  const needs = new Map<string, { feature: number; holders: Item[] }>();
  for (const feature of new Set(candidates.flatMap(({ features }) => [...features]))) {
    const held = candidates.map(({ features }) => features.has(feature));
    needs.set(held.map(Number).join(''), { feature, holders: candidates.filter((_, at) => held[at]) });
  }
  const ordered = [...needs.values()].sort((a, b) => a.holders.length - b.holders.length);

  let best = greedyCover(
    ordered.map(({ feature }) => feature),
    candidates,
  );
  let steps = 0;
  const search = (chosen: Item[], open: typeof ordered): void => {
    const [rarest] = open;
    const least = chosen.length + (rarest ? 1 : 0);
    if (least > best.length || (least === best.length && sizeOf(chosen) >= sizeOf(best))) return;
    if (!rarest) best = chosen;
    for (const item of rarest?.holders ?? []) {
      if (++steps > MOST_STEPS) return;
      search(
        [...chosen, item],
        open.filter(({ feature }) => !item.features.has(feature)),
      );
    }
  };
  search([], ordered);
  return best;
}
