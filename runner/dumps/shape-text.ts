import type { CompareOptions } from '../model/definition.js';
import { type FieldRules, followPaths } from './follow-paths.js';
import { mapTexts, type Pieces } from './hidden-text.js';
import { hideFreshUuids } from './uuids.js';

/** The `compare` options of one dump, and the UUIDs that its case was given. */
export interface Shaping extends CompareOptions {
  givenUuids?: ReadonlySet<string>;
}

type Scrub = NonNullable<CompareOptions['scrub']>;

const NO_UUIDS: ReadonlySet<string> = new Set();

function scrubText(text: string, scrub: Scrub): string {
  let result = text;
  for (const [pattern, replacement] of scrub) {
    if (typeof pattern === 'string') {
      result = result.replaceAll(pattern, replacement);
    } else {
      pattern.lastIndex = 0;
      result = result.replace(pattern, replacement);
    }
  }
  return result;
}

/**
 * Applies to one cell or text the paths, then `scrub`, then `uuids`. A value that a path relabels is not scrubbed,
 * which could make two of them one.
 */
export function shapeText(text: string, rules: FieldRules, shaping: Shaping): Pieces {
  const { scrub = [], uuids = false, givenUuids = NO_UUIDS } = shaping;
  return mapTexts(followPaths(text, rules), (between) => {
    const scrubbed = scrubText(between, scrub);
    return uuids ? hideFreshUuids(scrubbed, givenUuids) : [scrubbed];
  });
}
