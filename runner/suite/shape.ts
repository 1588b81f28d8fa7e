import { suggest } from '../suggest.js';

export type Path = (string | number)[];

export interface Mistake {
  path: Path;
  /** One or more whole sentences, which name the path. */
  message: string;
}

/** What a value that a user wrote must look like. */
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

function spell(path: Path): string {
  const steps = path.map((step, index) => {
    if (typeof step === 'number' || !/^[A-Za-z_$][\w$]*$/.test(step)) return `[${JSON.stringify(step)}]`;
    return index === 0 ? step : `.${step}`;
  });
  return steps.join('');
}

export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (isObject(value)) return 'an object';
  return typeof value === 'object' && value !== null ? `a ${tagOf(value)}` : String(value);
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
  return { path, message: `${spell(path)} ${complaint}`.trimStart() };
}

export function mistakesIn(value: unknown, shape: Shape, path: Path = []): Mistake[] {
  if (shape.fits(value)) return shape.within?.(value as never, path) ?? [];
  const hint = typeof value === 'string' && shape.words ? suggest(value, shape.words) : '';
  return [mistake(path, `must be ${shape.expected}, not ${describe(value)}.${hint}`)];
}

export function alternatives(words: readonly string[]): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;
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

export function word(...words: string[]): Shape {
  const expected = alternatives(words.map((each) => `'${each}'`));
  return { expected, words, fits: (value) => typeof value === 'string' && words.includes(value) };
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
  return {
    expected: 'an object',
    fits: isObject,
    within: (entries: Entries, path) =>
      Object.entries(entries).flatMap(([name, value]) => {
        const problem = nameProblem(name);
        const own = problem === null ? [] : [{ path: [...path, name], message: `In ${spell(path)}: ${problem}` }];
        return [...own, ...mistakesIn(value, item, [...path, name])];
      }),
  };
}

/** An object with these keys, all optional unless a rule says otherwise. One that is `undefined` counts as omitted. */
export function record(keys: Record<string, Shape>, ...rules: Rule[]): Shape {
  const known = Object.keys(keys);
  const check = (key: string, value: unknown, path: Path): Mistake[] => {
    const shape = Object.hasOwn(keys, key) ? keys[key] : undefined;
    if (shape) return value === undefined ? [] : mistakesIn(value, shape, path);
    return [mistake(path, `is not a known key.${suggest(key, known) || ` The keys are: ${known.join(', ')}.`}`)];
  };
  return {
    expected: 'an object',
    fits: isObject,
    within: (entries: Entries, path) => [
      ...Object.entries(entries).flatMap(([key, value]) => check(key, value, [...path, key])),
      ...rules.flatMap((rule) => rule(entries, path)),
    ],
  };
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
    return given.length === 1 ? [] : [mistake(path, `has ${given.join(' and ')}, but takes only one of them.`)];
  };
}

export function onlyWith(key: string, companion: string): Rule {
  return (entries, path) =>
    entries[key] !== undefined && entries[companion] === undefined
      ? [mistake([...path, key], `goes only with ${spell([...path, companion])}.`)]
      : [];
}
