import type { CompareOptions } from '../model/definition.js';
import type { Suite } from '../model/suite.js';

type Compare = Suite['compare'];

/** The key of `compare` whose options hold for every dump. */
export const EVERY_DUMP = '*';

export function ownOptions(compare: Compare, name: string): CompareOptions {
  if (!Object.hasOwn(compare, name)) return {};
  return compare[name] ?? {};
}

/** A name's options, laid over those of every dump. */
export function optionsFor(compare: Compare, name: string): CompareOptions {
  const given = Object.entries(ownOptions(compare, name)).filter(([, value]) => value !== undefined);
  return { ...ownOptions(compare, EVERY_DUMP), ...Object.fromEntries(given) };
}
