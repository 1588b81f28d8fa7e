import { SetupError } from '../../errors.js';
import { remember } from '../../system/remember.js';
import { fold, withCapitalsOf } from './letter-case.js';
import type { Secret } from './secret.js';
import {
  fill,
  LETTERS,
  narrowed,
  rankIn,
  type Shape,
  shapeOf,
  sizeOf,
  spoken,
  unrank,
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

const coreOf = (value: string) => value.replace(/^ +|(?<! ) +$/g, '');
const idOf = (value: string) => fold(coreOf(value));

/** A number that fitted an integer type must go on fitting it. */
function overflows(value: string, pseudonym: string): boolean {
  if (!/^-?\d+$/.test(value)) return false;
  const [before, after] = [value.replace('-', ''), pseudonym.replace('-', '')];
  return INTEGER_LIMITS.some((limit) => before.length === limit.length && before <= limit && after > limit);
}

function shapeFor(id: string, { style, maxLength, words, redraws }: Wish, attempt: number): Shape {
  const room = Math.min(MAILBOX.longest, maxLength - DOMAIN.length);
  const styled = redraws === 0 && attempt < 20 ? style : null;
  if (styled === 'email' && room >= MAILBOX.shortest) return [...spoken(Array(room).fill(LETTERS)), ...DOMAIN];
  if (styled) return spoken(shapeOf(id));
  const shape = withWords(redraws % 3 === 2 ? narrowed(shapeOf(id), id) : shapeOf(id), id, words);
  return attempt < 300 ? shape : widened(shape, id);
}

export function createPseudonyms(secret: Secret): Pseudonyms {
  const wishes = new Map<string, Wish>();
  const given = new Map<string, string>();
  const taken = new Set<string>();
  const spellings = new Map<string, string[]>();
  const wishFor = (value: string) => remember(wishes, idOf(value), () => ({ ...PLAIN, words: new Set() }));

  function candidate(id: string, shape: Shape, wish: Wish, attempt: number): string {
    const seed = `pseudonym\0${wish.redraws}\0${attempt}\0${id}`;
    if (isDate(id)) return shiftDates(id, -1 - (secret.bytes(seed, 2).readUInt16BE() % (7000 + attempt * 50)));
    const size = sizeOf(shape);
    const rank = wish === PLAIN && attempt === 0 && size <= PERMUTED ? rankIn(shape, id) : null;
    if (rank !== null) return unrank(shape, secret.permute(rank, size));
    const drawn = secret.bytes(seed, shape.length * 2);
    return fill(shape, (count, at) => drawn.readUInt16BE(at * 2) % count);
  }

  function draw(id: string): string {
    const wish = wishes.get(id) ?? PLAIN;
    for (let attempt = 0; attempt < 1000; attempt++) {
      const shape = shapeFor(id, wish, attempt);
      const size = sizeOf(shape);
      if (size === 1 || (isDate(id) && shiftDates(id, -1) === id)) return id;
      const pseudonym = candidate(id, shape, wish, attempt);
      if (pseudonym === id || taken.has(pseudonym) || overflows(id, pseudonym)) continue;
      if (size < VAST || isDate(id)) {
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
    const number = known.includes(core) ? known.indexOf(core) + 1 : known.push(core);
    return address.replace(/[a-z]/g, (letter, at) => ((number >> at) & 1 ? letter.toUpperCase() : letter));
  }

  return {
    of(value) {
      const core = coreOf(value);
      const id = fold(core);
      let pseudonym = given.get(id) ?? draw(id);
      if (core !== id)
        pseudonym = pseudonym.endsWith(DOMAIN) ? spelling(id, core, pseudonym) : withCapitalsOf(core, pseudonym);
      return core === value ? pseudonym : value.replace(core, () => pseudonym);
    },
    reserve: (value) => void taken.add(idOf(value)),
    style(value, style) {
      if (/[\p{L}\p{N}]/u.test(value) && wishFor(value).style !== 'email') wishFor(value).style = style;
    },
    fit(value, maxLength) {
      const wish = wishes.get(idOf(value));
      if (wish) wish.maxLength = Math.min(wish.maxLength, maxLength - (value.trimEnd().length - value.trim().length));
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
