import { shorten } from '../system/shorten.js';
import { suggest } from '../system/suggest.js';

export type Path = (string | number)[];

export interface Mistake {
  path: Path;
  /** One or more whole sentences, which name the path. */
  message: string;
}

/** What a value from outside the program must look like. */
export interface Shape {
  /** Completes "must be …". */
  expected: string;
  fits(value: unknown): boolean;
  /** What is wrong inside a value that fits. */
  within?(value: never, path: Path): Mistake[];
  /** Words that it may be, for a suggestion. */
  words?: readonly string[];
}

type Entries = Record<string, unknown>;

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;
const MAX_QUOTED = 60;

/** As JavaScript would, such as `cases[2].status`. */
export function spellPath(path: Path): string {
  let spelt = '';
  for (const step of path) {
    const isIdentifier = typeof step === 'string' && IDENTIFIER.test(step);
    if (!isIdentifier) spelt += `[${JSON.stringify(step)}]`;
    else if (spelt === '') spelt = step;
    else spelt += `.${step}`;
  }
  return spelt;
}

function quoteStart(text: string): string {
  return JSON.stringify(shorten(text, MAX_QUOTED));
}

export function describe(value: unknown): string {
  if (typeof value === 'string') return quoteStart(value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (isObject(value)) return 'an object';
  return `a ${tagOf(value)}`;
}

function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

/** Keys and values; not a list, Map, Promise or the like, whose content would be overlooked. */
export function isObject(value: unknown): value is Entries {
  return ['Object', 'Module'].includes(tagOf(value));
}

/** A mistake whose message goes on from the path: `complaint` is like "must be a list." */
export function mistake(path: Path, complaint: string): Mistake {
  return { path, message: `${spellPath(path)} ${complaint}`.trimStart() };
}

export function mistakesIn(value: unknown, shape: Shape, path: Path = []): Mistake[] {
  if (shape.fits(value)) return shape.within?.(value as never, path) ?? [];
  const hint = typeof value === 'string' && shape.words ? suggest(value, shape.words) : '';
  return [mistake(path, `must be ${shape.expected}, not ${describe(value)}.${hint}`)];
}

function alternatives(words: readonly string[]): string {
  if (words.length < 2) return words.join('');
  return `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;
}

export const anyText: Shape = { expected: 'a string', fits: (value) => typeof value === 'string' };
export const flag: Shape = { expected: 'true or false', fits: (value) => typeof value === 'boolean' };
export const callable: Shape = { expected: 'a function', fits: (value) => typeof value === 'function' };
export const pattern: Shape = { expected: 'a regular expression', fits: (value) => tagOf(value) === 'RegExp' };

/** A string that is not blank. */
export function text(expected: string): Shape {
  return { expected, fits: (value) => typeof value === 'string' && value.trim() !== '' };
}

export function number(expected: string, allowed: (value: number) => boolean): Shape {
  return { expected, fits: (value) => typeof value === 'number' && Number.isFinite(value) && allowed(value) };
}

export const anyNumber = number('a number', () => true);

export function word(...words: string[]): Shape {
  const expected = alternatives(words.map((each) => `'${each}'`));
  return { ...oneOf(...words), expected, words };
}

export function oneOf(...allowed: unknown[]): Shape {
  return { expected: alternatives(allowed.map(describe)), fits: (value) => allowed.includes(value) };
}

export function orNull(shape: Shape): Shape {
  return either(shape, oneOf(null));
}

export function either(...shapes: Shape[]): Shape {
  return {
    expected: alternatives(shapes.map((shape) => shape.expected)),
    words: shapes.flatMap((shape) => shape.words ?? []),
    fits: (value) => shapes.some((shape) => shape.fits(value)),
    within: (value, path) => shapes.find((shape) => shape.fits(value))?.within?.(value, path) ?? [],
  };
}

export function listOf(item: Shape, expected: string, least = 0): Shape {
  return {
    expected,
    fits: (value) => Array.isArray(value) && value.length >= least,
    within: (list: unknown[], path) => [...list].flatMap((value, index) => mistakesIn(value, item, [...path, index])),
  };
}

/** An object whose keys the user chooses. `nameProblem` says what is wrong with one, as a sentence. */
export function named(item: Shape, nameProblem: (name: string) => string | null = () => null): Shape {
  return objectShape((entries, path) => {
    const mistakes: Mistake[] = [];
    for (const [name, value] of Object.entries(entries)) {
      const entryPath = [...path, name];
      const problem = nameProblem(name);
      if (problem !== null) mistakes.push({ path: entryPath, message: `In ${spellPath(path)}: ${problem}` });
      mistakes.push(...mistakesIn(value, item, entryPath));
    }
    return mistakes;
  });
}

function objectShape(within: Rule): Shape {
  return { expected: 'an object', fits: isObject, within };
}

function unknownKey(key: string, known: string[], path: Path): Mistake {
  const hint = suggest(key, known) || ` The keys are: ${known.join(', ')}.`;
  return mistake(path, `is not a known key.${hint}`);
}

/** An object with these keys, all optional unless a rule says otherwise. One that is `undefined` counts as omitted. */
export function record(keys: Record<string, Shape>, ...rules: Rule[]): Shape {
  const shapes = new Map(Object.entries(keys));
  return objectShape((entries, path) => {
    const inEntries = Object.entries(entries).flatMap(([key, value]) => {
      const shape = shapes.get(key);
      if (!shape) return [unknownKey(key, Object.keys(keys), [...path, key])];
      if (value === undefined) return [];
      return mistakesIn(value, shape, [...path, key]);
    });
    const againstRules = rules.flatMap((rule) => rule(entries, path));
    return [...inEntries, ...againstRules];
  });
}

/** An object that goldstage wrote, with every key of `Written`. Others are let through: a later release may add some. */
export function completeRecord<Written>(keys: Record<keyof Written, Shape>, ...rules: Rule[]): Shape {
  const shapes = Object.entries<Shape>(keys);
  return objectShape((entries, path) => {
    const mistakes = shapes.flatMap(([key, shape]) => mistakesIn(entries[key], shape, [...path, key]));
    if (mistakes.length > 0) return mistakes;
    return rules.flatMap((rule) => rule(entries, path));
  });
}

/** A condition on a record's keys taken together. */
export type Rule = (entries: Entries, path: Path) => Mistake[];

export function required(...keys: string[]): Rule {
  return (entries, path) =>
    keys.filter((key) => entries[key] === undefined).map((key) => mistake([...path, key], 'is missing.'));
}

export function exactlyOne(...keys: string[]): Rule {
  return (entries, path) => {
    const given = keys.filter((key) => entries[key] !== undefined);
    if (given.length === 0) return [mistake(path, `needs one of ${alternatives(keys)}.`)];
    if (given.length > 1) return [mistake(path, `has ${given.join(' and ')}, but takes only one of them.`)];
    return [];
  };
}

export function onlyWith(key: string, companion: string): Rule {
  return (entries, path) => {
    const standsAlone = entries[key] !== undefined && entries[companion] === undefined;
    if (!standsAlone) return [];
    return [mistake([...path, key], `goes only with ${spellPath([...path, companion])}.`)];
  };
}
