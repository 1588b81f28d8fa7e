// Code that tests a part of a text, as `postcode like 'JE%'` does, takes another branch once the text is masked.

import { escapeRegExp } from '../../system/escape-regexp.js';

const TESTS_A_PART =
  /like\b|similar\b|between\b|~|(?:start|end)s?_?with|(?:pre|suf)fix|\b(?:left|right)\s*\(|substr|split|slice|includes|contains|strpos|position|regex|match|search|\.test\(|\[-?\d*:-?\d*\]/i;
const STRING_OR_REGEXP = /'([^'\n]{2,60})'|"([^"\n]{2,60})"|\/(\S{2,60}?)\/[gimsuy]*(?=[.,;)])/g;
/** Such as `\d`, `[0-9]` and `{2}`. */
const CLASS_OR_COUNT = /\\[a-z]|\[[^\]]*\]|\{[\d,]*\}/gi;
const WORD = /[.@+]?[\p{L}\p{N}]{2}(?:[\p{L}\p{N}.@-]*[\p{L}\p{N}])?/gu;
const LONGEST_LINE = 400;
/** A shorter word stands inside too many texts by chance. */
const SHORTEST_INSIDE = 4;

function placesOf(literal: string, word: string): string[] {
  const text = escapeRegExp(word);
  const isOpenAtStart = literal.startsWith('%') || literal.endsWith('$');
  const isOpenAtEnd = literal.endsWith('%') || literal.startsWith('^');
  if (isOpenAtStart && isOpenAtEnd) return [text];
  if (isOpenAtStart) return [`${text}$`];
  if (isOpenAtEnd) return [`^${text}`];
  return word.length >= SHORTEST_INSIDE ? [text] : [`^${text}`, `${text}$`];
}

function patternsOn(line: string): string[] {
  return [...line.matchAll(STRING_OR_REGEXP)].flatMap(([, single, double, regExp]) => {
    const literal = single ?? double ?? regExp ?? '';
    const words = literal.replace(CLASS_OR_COUNT, ' ').replaceAll('\\', '').match(WORD) ?? [];
    return words.flatMap((word) => placesOf(literal, word));
  });
}

/** The sources of regular expressions, for the parts of texts that the code seems to look for. */
export function patternsIn(code: string[]): Set<string> {
  const lines = code.flatMap((text) => text.split('\n'));
  return new Set(lines.filter((line) => line.length <= LONGEST_LINE && TESTS_A_PART.test(line)).flatMap(patternsOn));
}
