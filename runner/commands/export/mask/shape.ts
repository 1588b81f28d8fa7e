/** For each character of a value, the characters that may replace it; one that must stay has only itself. */
export type ValueShape = string[];

const DIGITS = '0123456789';
export const LETTERS = 'abcdefghijklmnopqrstuvwxyz';
const HEX = '0123456789abcdef';
const NOT_ZERO = '123456789';
const CONSONANTS = 'bcdfghjklmnprstvz';
const VOWELS = 'aeiou';

const span = (first: number, count: number) =>
  String.fromCharCode(...Array.from({ length: count }, (_, at) => first + at));
/** Latin, Cyrillic and Armenian letters that have a capital; and ideographs, for characters that have none. */
const MORE_CASED = LETTERS + span(0x430, 48) + span(0x561, 38);
const MORE_UNCASED = span(0x4e00, 20_000);

const NUMBER = /^(-?)(\d+)((?:\.\d+)?)((?:e[+-]?\d+)?)$/;
export const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** Where a UUID has its version and its variant. */
const UUID_MARKS = [14, 19];
const STAYS = /[\p{P}\p{Z}\p{Cc}$+<=>^`|~]/u;

function alphabetOf(character: string): string {
  if (character >= 'a' && character <= 'z') return LETTERS;
  if (character >= '0' && character <= '9') return DIGITS;
  return STAYS.test(character) ? character : LETTERS;
}

/** A number stays one of the same magnitude, and a UUID stays one of its version. `value` is in lower case. */
export function valueShapeOf(value: string): ValueShape {
  const characters = [...value];
  if (UUID.test(value)) return characters.map((each, at) => (each === '-' || UUID_MARKS.includes(at) ? each : HEX));
  const shape = characters.map(alphabetOf);
  const [, sign, whole, , exponent] = NUMBER.exec(value) ?? [];
  if (sign === undefined || whole === undefined || exponent === undefined) return shape;
  if (whole.length > 1) shape[sign.length] = whole[0] === '0' ? '0' : NOT_ZERO;
  const beforeExponent = shape.slice(0, value.length - exponent.length);
  return [...beforeExponent, ...exponent];
}

/** Letters that can be read aloud. */
export function spoken(shape: ValueShape): ValueShape {
  let place = 0;
  return shape.map((alphabet) => {
    if (alphabet === LETTERS) return place++ % 2 === 0 ? CONSONANTS : VOWELS;
    place = 0;
    return alphabet;
  });
}

/** The character classes that CHECKs most often insist on: hexadecimal letters, and digits other than 0. */
export function narrowed(shape: ValueShape, value: string): ValueShape {
  return [...value].map((character, at) => {
    const alphabet = shape[at] ?? character;
    if (alphabet === LETTERS && character <= 'f') return 'abcdef';
    return alphabet === DIGITS && character !== '0' ? NOT_ZERO : alphabet;
  });
}

/** For when every pseudonym of a short shape is taken. */
export function widened(shape: ValueShape, value: string): ValueShape {
  return [...value].map((character, at) => {
    if ([...(shape[at] ?? '')].length <= 1) return character;
    return character.toUpperCase() === character ? MORE_UNCASED : MORE_CASED;
  });
}

/** Leaves these words where they stand. A single character counts only at the start of the value, or on its own. */
export function withWords(shape: ValueShape, value: string, words: Iterable<string>): ValueShape {
  const kept = [...shape];
  for (const word of words) {
    const pattern = word.length > 1 ? word : `^${word}|(?<![\\p{L}\\p{N}])${word}(?![\\p{L}\\p{N}])`;
    const characters = [...word];
    for (const { index } of value.matchAll(new RegExp(pattern, 'gu'))) {
      const charactersBefore = [...value.slice(0, index)].length;
      kept.splice(charactersBefore, characters.length, ...characters);
    }
  }
  return kept;
}

/** A character outside the basic plane is two code units, but one choice. */
const choices = (alphabet: string) => (alphabet.length === 2 ? 1 : alphabet.length);

export function sizeOf(shape: ValueShape): number {
  return shape.reduce((size, alphabet) => size * choices(alphabet), 1);
}

/** `pick` chooses a character, given how many there are to choose from. */
export function fill(shape: ValueShape, pick: (count: number, at: number) => number): string {
  return shape
    .map((alphabet, at) => (choices(alphabet) === 1 ? alphabet : alphabet[pick(alphabet.length, at)]))
    .join('');
}

/** The value's number among all of its shape, or null if it holds a character that no pseudonym would. */
export function rankIn(shape: ValueShape, value: string): number | null {
  let rank = 0;
  let weight = 1;
  for (const [at, character] of [...value].entries()) {
    const alphabet = shape[at] ?? '';
    const digit = alphabet.indexOf(character);
    if (digit < 0) return null;
    rank += digit * weight;
    weight *= choices(alphabet);
  }
  return rank;
}

export function unrank(shape: ValueShape, rank: number): string {
  let rest = rank;
  return fill(shape, (count) => {
    const digit = rest % count;
    rest = Math.floor(rest / count);
    return digit;
  });
}
