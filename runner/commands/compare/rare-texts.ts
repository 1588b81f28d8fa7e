// A sample misses the one customer whose masked text the code would have acted on. This finds such slices.

import type { Cell } from '../../model/dump.js';
import type { Sides } from '../against/sides.js';
import { codeOfProject, literalsIn } from '../export/proof/spelt-texts.js';
import type { Cue, CutSlice, SliceRequest } from '../export/slices/open-slices.js';
import { patternsIn } from './text-patterns.js';

/** Each costs four runs in new processes. */
export const MOST_LIKELY_SLICES = 50;
const MOST_UNLIKELY_SLICES = 15;
const MOST_PATTERNS = 500;
const VALUES_REMEMBERED = 50_000;
const LONGEST_REMEMBERED = 100;

/** Those that only one side has come first, and are likely to matter. */
function patternsOf(today: string[], other: string[]) {
  const [ofToday, ofOther] = [patternsIn(today), patternsIn(other)];
  const all = Array.from(new Set([...ofToday, ...ofOther]), (source) => ({
    pattern: new RegExp(source, 'i'),
    likely: ofToday.has(source) !== ofOther.has(source),
  }));
  return all.sort((one, two) => Number(two.likely) - Number(one.likely)).slice(0, MOST_PATTERNS);
}

/** What either side's code could have found in a value, and cannot once it is masked. */
export function cueFinder({ today, other }: Sides): NonNullable<SliceRequest['cuesLost']> {
  const [ofToday, ofOther] = [codeOfProject(today.project), codeOfProject(other.project)];
  const literals = literalsIn([...ofToday, ...ofOther]);
  const patterns = patternsOf(ofToday, ofOther);
  const known = new Map<string, Cue[]>();

  function cuesLost(before: string, after: Cell): Cue[] {
    const clear = before.trimEnd();
    if (literals.has(clear)) return [{ name: clear, likely: true }];
    return patterns.flatMap(({ pattern, likely }) => {
      const found = pattern.exec(clear)?.[0];
      const isLost = found !== undefined && !pattern.test(after ?? '');
      return isLost ? [{ name: `${pattern.source} ${found}`, likely }] : [];
    });
  }

  return (before, after) => {
    const cues = known.get(before) ?? cuesLost(before, after);
    if (known.size < VALUES_REMEMBERED && before.length <= LONGEST_REMEMBERED) known.set(before, cues);
    return cues;
  };
}

/** Remembers the first slice with each cue that the sample lacks. */
export class RareTexts {
  private readonly seen: Set<string>;
  private readonly likely: number[] = [];
  private readonly unlikely: number[] = [];

  constructor(sample: CutSlice[]) {
    this.seen = new Set(sample.flatMap(({ cuesLost }) => cuesLost.map(({ name }) => name)));
  }

  note({ cuesLost, position }: CutSlice): void {
    const fresh = cuesLost.filter(({ name }) => !this.seen.has(name));
    for (const { name } of fresh) this.seen.add(name);
    if (fresh.some(({ likely }) => likely)) this.likely.push(position);
    else if (fresh.length > 0) this.unlikely.push(position);
  }

  /** The positions of the slices to run unmasked. */
  get toCheck(): number[] {
    return [...this.likely.slice(0, MOST_LIKELY_SLICES), ...this.unlikely.slice(0, MOST_UNLIKELY_SLICES)];
  }

  /** How many likely ones are not among them. */
  get leftOut(): number {
    return Math.max(0, this.likely.length - MOST_LIKELY_SLICES);
  }
}
