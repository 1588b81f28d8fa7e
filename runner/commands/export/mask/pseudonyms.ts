import { SetupError } from '../../../system/errors.js';
import { remember } from '../../../system/remember.js';
import { fold, withCapitalsOf } from './letter-case.js';
import type { Secret } from './secret.js';
import {
  fill,
  LETTERS,
  narrowed,
  rankIn,
  sizeOf,
  spoken,
  unrank,
  type ValueShape,
  valueShapeOf,
  widened,
  withWords,
} from './shape.js';
import { isDate, shiftDates } from './shift-dates.js';

/**
 * One pseudonym for each value, and one value for each pseudonym. Values that differ only in case or in the spaces
 * around them get pseudonyms that differ in just that way, so `lower()`, `trim()`, `citext` and `char(n)` still join.
 */
export interface Pseudonyms {
  of(value: string): string;
  /** No pseudonym will be this value. Like `style` and `fit`, it comes before the first `of`. */
  reserve(value: string): void;
  style(value: string, style: 'name' | 'email'): void;
  /** The value stands in a column of this width. Only an e-mail address can outgrow its original. */
  fit(value: string, maxLength: number): void;
  /** Gives the value another pseudonym, which leaves these words where they are. */
  redraw(value: string, words: string[]): void;
}

interface Wish {
  style: 'name' | 'email' | null;
  maxLength: number;
  words: Set<string>;
  redraws: number;
}

const PLAIN: Wish = { style: null, maxLength: Number.POSITIVE_INFINITY, words: new Set(), redraws: 0 };
const DOMAIN = '@example.com';
const MAILBOX = { shortest: 6, longest: 10 };
/** Up to here a shape is permuted, so that pseudonyms neither collide nor depend on what else the slice holds. */
const PERMUTED = 2 ** 32;
/** From here on a collision is too unlikely to be worth the memory that finding it takes. */
const VAST = 2 ** 72;
const INTEGER_LIMITS = ['32767', '2147483647', '9223372036854775807'];
/** A value gets this many attempts at a free pseudonym. Later ones give up its style, and then its alphabet. */
const ATTEMPTS = { styled: 20, inOwnAlphabet: 300, all: 1000 };
/** The last of so many redraws narrows the alphabet. */
const REDRAW_CYCLE = 3;
/** How far back a date's pseudonym may lie. */
const DAYS_BACK = { atFirst: 7000, moreEachAttempt: 50 };
const LETTER_OR_DIGIT = /[\p{L}\p{N}]/u;

const coreOf = (value: string) => value.replace(/^ +|(?<! ) +$/g, '');
const idOf = (value: string) => fold(coreOf(value));

/** A number that fitted an integer type must go on fitting it. */
function overflows(value: string, pseudonym: string): boolean {
  if (!/^-?\d+$/.test(value)) return false;
  const before = value.replace('-', '');
  const after = pseudonym.replace('-', '');
  return INTEGER_LIMITS.some((limit) => before.length === limit.length && before <= limit && after > limit);
}

function styledShape(id: string, { style, maxLength }: Wish): ValueShape {
  const room = Math.min(MAILBOX.longest, maxLength - DOMAIN.length);
  const fitsAddress = style === 'email' && room >= MAILBOX.shortest;
  if (!fitsAddress) return spoken(valueShapeOf(id));
  const mailbox = spoken(Array(room).fill(LETTERS));
  return [...mailbox, ...DOMAIN];
}

function shapeFor(id: string, wish: Wish, attempt: number): ValueShape {
  const isStyled = wish.style !== null && wish.redraws === 0 && attempt < ATTEMPTS.styled;
  if (isStyled) return styledShape(id, wish);
  const own = valueShapeOf(id);
  const isNarrowed = wish.redraws % REDRAW_CYCLE === REDRAW_CYCLE - 1;
  const shape = withWords(isNarrowed ? narrowed(own, id) : own, id, wish.words);
  return attempt < ATTEMPTS.inOwnAlphabet ? shape : widened(shape, id);
}

export function createPseudonyms(secret: Secret): Pseudonyms {
  const wishes = new Map<string, Wish>();
  const given = new Map<string, string>();
  const taken = new Set<string>();
  const spellings = new Map<string, string[]>();
  const wishFor = (value: string) => remember(wishes, idOf(value), () => ({ ...PLAIN, words: new Set() }));

  function candidate(id: string, shape: ValueShape, wish: Wish, attempt: number): string {
    const seed = `pseudonym\0${wish.redraws}\0${attempt}\0${id}`;
    if (isDate(id)) {
      const range = DAYS_BACK.atFirst + attempt * DAYS_BACK.moreEachAttempt;
      const daysBack = 1 + (secret.bytes(seed, 2).readUInt16BE() % range);
      return shiftDates(id, -daysBack);
    }
    const size = sizeOf(shape);
    const isPermuted = wish === PLAIN && attempt === 0 && size <= PERMUTED;
    const rank = isPermuted ? rankIn(shape, id) : null;
    if (rank !== null) return unrank(shape, secret.permute(rank, size));
    const drawn = secret.bytes(seed, shape.length * 2);
    return fill(shape, (count, at) => drawn.readUInt16BE(at * 2) % count);
  }

  function draw(id: string): string {
    const wish = wishes.get(id) ?? PLAIN;
    for (let attempt = 0; attempt < ATTEMPTS.all; attempt++) {
      const shape = shapeFor(id, wish, attempt);
      const size = sizeOf(shape);
      const isImmovableDate = isDate(id) && shiftDates(id, -1) === id;
      if (size === 1 || isImmovableDate) return id;
      const pseudonym = candidate(id, shape, wish, attempt);
      const isUnfit = pseudonym === id || taken.has(pseudonym) || overflows(id, pseudonym);
      if (isUnfit) continue;
      const mayCollide = size < VAST || isDate(id);
      if (mayCollide) {
        taken.add(pseudonym);
        given.set(id, pseudonym);
      }
      return pseudonym;
    }
    throw new SetupError(
      'A column has more short values than there are pseudonyms of that length. Give it a mask rule.',
    );
  }

  /** An address has another length than its original, so its capitals count the spellings that were met instead. */
  function spelling(id: string, core: string, address: string): string {
    const known = remember(spellings, id, () => []);
    if (!known.includes(core)) known.push(core);
    const number = known.indexOf(core) + 1;
    const isCapital = (at: number) => ((number >> at) & 1) === 1;
    return address.replace(/[a-z]/g, (letter, at) => (isCapital(at) ? letter.toUpperCase() : letter));
  }

  function inCaseOf(core: string, id: string, pseudonym: string): string {
    if (core === id) return pseudonym;
    return pseudonym.endsWith(DOMAIN) ? spelling(id, core, pseudonym) : withCapitalsOf(core, pseudonym);
  }

  return {
    of(value) {
      const core = coreOf(value);
      const id = fold(core);
      const pseudonym = inCaseOf(core, id, given.get(id) ?? draw(id));
      return core === value ? pseudonym : value.replace(core, () => pseudonym);
    },
    reserve: (value) => void taken.add(idOf(value)),
    style(value, style) {
      if (!LETTER_OR_DIGIT.test(value)) return;
      const wish = wishFor(value);
      if (wish.style !== 'email') wish.style = style;
    },
    fit(value, maxLength) {
      const wish = wishes.get(idOf(value));
      if (!wish) return;
      const leadingSpaces = value.trimEnd().length - value.trim().length;
      wish.maxLength = Math.min(wish.maxLength, maxLength - leadingSpaces);
    },
    redraw(value, words) {
      const wish = wishFor(value);
      wish.redraws++;
      for (const word of words) wish.words.add(word);
      taken.delete(given.get(idOf(value)) ?? '');
      given.delete(idOf(value));
    },
  };
}
