import type { Edit } from '../../sql/edits.js';
import { is, isIdentifier, type Token } from '../../sql/scan.js';
import { isAnyOf, listItems } from '../../sql/token-lists.js';
import { CLOCK_CALLS, CLOCK_KEYWORDS, DECLARING_WORDS } from './words.js';

function callsDump(name: Token, tokens: Token[], index: number): boolean {
  if (name.text !== 'goldstage') return false;
  const namesDump = is(tokens[index + 1], '.') && tokens[index + 2]?.text === 'dump';
  return namesDump && !is(tokens[index - 1], 'function');
}

/** The number of arguments, if the name at `index` is being called. */
function argumentCount(tokens: Token[], index: number): number | undefined {
  const isCall = is(tokens[index + 1], '(') && !isAnyOf(tokens[index - 1], DECLARING_WORDS);
  return isCall ? listItems(tokens, index + 1).length : undefined;
}

function keywordEdit(keyword: Token, tokens: Token[], index: number): Edit | undefined {
  const before = tokens[index - 1];
  const isColumnName = is(before, '.') || is(before, 'as');
  if (isColumnName) return undefined;
  const hasPrecision = is(tokens[index + 1], '(');
  const parentheses = hasPrecision ? '' : '()';
  return { start: keyword.start, end: keyword.end, text: `_goldstage."${keyword.text}"${parentheses}` };
}

/** A function of the same name in another schema is the user's own. */
function functionEdit(name: Token, tokens: Token[], index: number): Edit | undefined {
  const text = `_goldstage.${name.text}`;
  const isQualified = is(tokens[index - 1], '.');
  if (!isQualified) return { start: name.start, end: name.end, text };
  const schema = tokens[index - 2];
  if (schema?.text !== 'pg_catalog') return undefined;
  return { start: schema.start, end: name.end, text };
}

/**
 * The edit for the token at `index`, if it calls the clock or `goldstage.dump`. The replacements keep the names that
 * PostgreSQL gives their columns: that of `select current_date` is still `current_date`.
 */
export function callEdit(tokens: Token[], index: number): Edit | undefined {
  const name = tokens[index];
  if (!isIdentifier(name)) return undefined;
  if (callsDump(name, tokens, index)) return { start: name.start, end: name.end, text: '_goldstage' };
  if (name.kind === 'word' && CLOCK_KEYWORDS.includes(name.text)) return keywordEdit(name, tokens, index);
  const callsClock = CLOCK_CALLS.includes(name.text) && argumentCount(tokens, index) === 0;
  if (callsClock) return functionEdit(name, tokens, index);
  return undefined;
}

/** With one argument, `age` counts from today. Whether this edit is wanted, only the database can tell. */
export function ageEdit(tokens: Token[], index: number): Edit | undefined {
  const name = tokens[index];
  if (!isIdentifier(name) || name.text !== 'age' || argumentCount(tokens, index) !== 1) return undefined;
  return functionEdit(name, tokens, index);
}
