import type { Cell } from '../../../model/dump.js';
import { remember } from '../../../system/remember.js';

/** What masking did, as far as it explains a difference between two runs. */
export interface Vocabulary {
  learn(before: string, after: Cell): void;
  /** Whether masking turned this number or date into one of `others`, or one of them into it. */
  explains(figure: string, side: 'clear' | 'masked', others: ReadonlySet<string>): boolean;
  /** Whether a word could have been cut from a pseudonym. */
  echoes(word: string): boolean;
  /** Whether a word stands whole in a value that masking changed, before or after. */
  isOfChangedValue(word: string, side: 'clear' | 'masked'): boolean;
  /** Whether masking changed a word with the first initial into one with the second. */
  changedInitial(from: string, to: string): boolean;
  /** Whether the code spells a word out, or the case's rows hold it. */
  isSpeltOut(word: string): boolean;
  madeNulls: boolean;
}

const FIGURES = /\d{4}-\d\d-\d\d|\d+(?:\.\d+)?/g;
const ANYTHING = '*';

/** As it would read after a cast to a number. */
export const bare = (figure: string) => figure.replace(/^-?0*(?=\d+(?:\.|$))|(?<=\.\d*)0+$/g, '').replace(/\.$/, '');

export function lettersOf(text: Cell): string[] {
  return text?.match(/\p{L}+/gu) ?? [];
}

function pieces(word: string): string[] {
  const triples = Array.from({ length: Math.max(0, word.length - 2) }, (_, at) => word.slice(at, at + 3));
  return [`^${word.slice(0, 2)}`, ...triples];
}

export function createVocabulary(isSpeltOut: Vocabulary['isSpeltOut']): Vocabulary {
  const words = { clear: new Set<string>(), masked: new Set<string>() };
  const initials = new Set<string>();
  const partners = { clear: new Map<string, string[]>(), masked: new Map<string, string[]>() };
  const fragments = new Set<string>();
  const pair = (side: 'clear' | 'masked', figures: string[], others: string[]) => {
    for (const [at, figure] of figures.entries()) {
      const known = remember(partners[side], figure, () => []);
      const partner = (figures.length === others.length && others[at]) || ANYTHING;
      if (known.length < 50 ? !known.includes(partner) : known.at(-1) !== ANYTHING)
        known.push(known.length < 50 ? partner : ANYTHING);
    }
  };
  const vocabulary: Vocabulary = {
    madeNulls: false,
    learn(before, after) {
      vocabulary.madeNulls ||= after === null;
      const [clear = [], masked = []] = [before, after].map((text) => text?.match(FIGURES)?.map(bare) ?? []);
      pair('clear', clear, masked);
      pair('masked', masked, clear);
      const [clearWords = [], maskedWords = []] = [before, after].map((text) => lettersOf(text?.toLowerCase() ?? null));
      for (const word of clearWords) words.clear.add(word);
      for (const [at, word] of maskedWords.entries()) {
        words.masked.add(word);
        initials.add(`${clearWords[at]?.[0]}${word[0]}`);
        for (const piece of pieces(word)) fragments.add(piece);
      }
    },
    explains: (figure, side, others) =>
      partners[side].get(bare(figure))?.some((partner) => partner === ANYTHING || others.has(partner)) ?? false,
    isSpeltOut,
    isOfChangedValue: (word, side) => words[side].has(word.toLowerCase()),
    changedInitial: (from, to) => initials.has(`${from}${to}`.toLowerCase()),
    echoes(word) {
      const lower = word.toLowerCase();
      return [lower, [...lower].reverse().join('')].flatMap(pieces).some((piece) => fragments.has(piece));
    },
  };
  return vocabulary;
}
