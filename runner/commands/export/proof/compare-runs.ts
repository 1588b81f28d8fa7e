import { cellsAgree } from '../../../dumps/tolerance.js';
import type { Cell } from '../../../model/dump.js';
import { sumOf } from '../../../system/sum-of.js';
import { count, type Measure, type Observation } from './observe.js';
import { bare, lettersOf, type Vocabulary } from './vocabulary.js';

type Counts = Map<Cell, number>;

/** For stages, columns and keys that are named after the data, and so go by other names in the two runs. */
const UNPAIRED = 'which stages, columns or keys there are';
const NOTHING: Measure = { kind: 'values', counts: new Map() };
const SEPARATORS = /[\s,;:|"'()[\]{}=]+/;
const FIGURE = /^(\d{4}-\d\d-\d\d)(?:T\d\d)?\.?$|^\p{Sc}?(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)[%.\p{Sc}]?$|^(true|false)$/u;
/** A shorter word may be spelt out somewhere by chance. */
const SHORTEST_ALONE = 3;
const LABEL = /^\p{L}[\p{L} _-]+$/u;
/** Floats that are added up in another order differ in their last digits. */
const ROUNDING = { digits: /\.\d{10}|e/, tolerance: { relative: 1e-9 } };

function surplus<T>(counts: Map<T, number>, others: Map<T, number>): Map<T, number> {
  const rest = new Map<T, number>();
  for (const [value, times] of counts)
    if (times > (others.get(value) ?? 0)) rest.set(value, times - (others.get(value) ?? 0));
  return rest;
}

const total = ({ counts }: Measure) => sumOf(counts.values(), (times) => times);
const identical = (a: Measure, b: Measure) => surplus(a.counts, b.counts).size + surplus(b.counts, a.counts).size === 0;

/** The numbers, dates, truth values and NULLs among cells, also where they stand as words in a text. */
function factsOf(cells: Counts, withNulls: boolean): Map<string, number> {
  const facts = new Map<string, number>();
  for (const [cell, times] of cells) {
    if (cell === null && withNulls) count(facts, 'NULL', times);
    for (const word of cell?.split(SEPARATORS) ?? []) {
      const fact = FIGURE.exec(word)?.slice(1).find(Boolean);
      if (fact) count(facts, fact, times);
    }
  }
  return facts;
}

function factsDiffer(clear: Measure, masked: Measure, vocabulary: Vocabulary): boolean {
  const ofClear = factsOf(clear.counts, !vocabulary.madeNulls);
  const ofMasked = factsOf(masked.counts, !vocabulary.madeNulls);
  const unexplained = (side: 'clear' | 'masked', own: typeof ofClear, others: typeof ofClear) => {
    const present = new Set([...others.keys()].map(bare));
    const rest = [...surplus(own, others)].filter(([fact]) => !vocabulary.explains(fact, side, present));
    return rest.flatMap(([fact, times]) => Array<string>(times).fill(fact)).sort((a, b) => Number(a) - Number(b));
  };
  const [before, after] = [unexplained('clear', ofClear, ofMasked), unexplained('masked', ofMasked, ofClear)];
  const agree = (fact: string, other = '') =>
    cellsAgree(
      fact,
      other,
      clear.tolerance ?? (ROUNDING.digits.test(`${fact} ${other}`) ? ROUNDING.tolerance : undefined),
    );
  return before.length !== after.length || !before.every((fact, at) => agree(fact, after[at]));
}

/** A word of the algorithm's own, such as `rejected`, or `t`, that stands where another stood in the clear. */
function labelsDiffer(clear: Measure, masked: Measure, vocabulary: Vocabulary): boolean {
  const all = [...masked.counts.keys()];
  if ([...all, ...clear.counts.keys()].every((cell) => cell === 't' || cell === 'f' || cell === null))
    return !vocabulary.madeNulls || !all.includes(null);
  const allOccurInClear = all.every((cell) => clear.counts.has(cell));
  return [...surplus(masked.counts, clear.counts).keys()].some((cell) => {
    if (cell === null || !LABEL.test(cell) || vocabulary.madeNulls) return false;
    if (allOccurInClear && cell.length > 3) return true;
    return (
      (allOccurInClear || (cell.length > 3 && /[^a-f]/.test(cell))) && !cell.split(/[ _-]+/).some(vocabulary.echoes)
    );
  });
}

function wordCounts({ counts }: Measure): Map<string, number> {
  const words = new Map<string, number>();
  for (const [cell, times] of counts) for (const word of lettersOf(cell)) count(words, word, times);
  return words;
}

/**
 * Whether the runs differ only in words that the code or the rows spell out. Among many pseudonyms any word has an echo,
 * but what is cut from them is seldom such a word on both sides.
 */
function ownWordsDiffer(clear: Measure, masked: Measure, vocabulary: Vocabulary): boolean {
  if (vocabulary.madeNulls) return false;
  const [ofClear, ofMasked] = [wordCounts(clear), wordCounts(masked)];
  const lost = [...surplus(ofClear, ofMasked).keys()].filter((word) => !vocabulary.isOfChangedValue(word, 'clear'));
  const gained = [...surplus(ofMasked, ofClear).keys()].filter((word) => !vocabulary.isOfChangedValue(word, 'masked'));
  const differing = [...lost, ...gained];
  if (differing.length === 0 || !differing.every(vocabulary.isSpeltOut)) return false;
  if (differing.some((word) => word.length >= SHORTEST_ALONE)) return true;
  // Short ones may be initials, whose other side has been taken for a whole word of a value.
  return (
    lost.length > 0 &&
    gained.length > 0 &&
    !lost.some((from) => gained.some((to) => vocabulary.changedInitial(from.charAt(0), to.charAt(0))))
  );
}

function pool(own: Observation, other: Observation): Measure {
  const pooled: Measure = { kind: 'values', counts: new Map() };
  for (const [name, { counts }] of own)
    if (!other.has(name)) for (const [cell, times] of counts) count(pooled.counts, cell, times);
  return pooled;
}

function unequalPairs(a: Observation, b: Observation): [string, Measure, Measure][] {
  const shared = [...b].filter(([name]) => a.has(name));
  const pairs = shared.map(([name, measure]): [string, Measure, Measure] => [name, a.get(name) ?? NOTHING, measure]);
  pairs.push([UNPAIRED, pool(a, b), pool(b, a)]);
  return pairs.filter(([, left, right]) => !identical(left, right));
}

/** The measures in which two runs on the same rows differ at all. */
export function unsteadyMeasures(a: Observation, b: Observation): string[] {
  return unequalPairs(a, b).map(([name]) => name);
}

/**
 * The measures that differ in what masking keeps. Their names occur in the masked run, so they are safe to print.
 * The vocabulary is asked for only when something differs.
 */
export function changedMeasures(clear: Observation, masked: Observation, vocabulary: () => Vocabulary): string[] {
  const changed = unequalPairs(clear, masked).filter(([, before, after]) => {
    if (after.kind === 'exact' || (after.kind === 'rows' && total(before) !== total(after))) return true;
    return [factsDiffer, labelsDiffer, ownWordsDiffer].some((differ) => differ(before, after, vocabulary()));
  });
  return changed.map(([name]) => name);
}
