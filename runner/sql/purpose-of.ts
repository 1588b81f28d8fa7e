import { is, type Token } from './scan.js';
import { isAnyOf } from './token-lists.js';

/** Why a statement would stand before another one's query. */
export type Purpose =
  | { kind: 'query' }
  /** It calls functions, or does anything else for its effect. */
  | { kind: 'effect' }
  /** `select * from name(…)`: a query if the function returns a set. */
  | { kind: 'from function'; name: string };

const QUERY_WORDS = ['select', 'with', 'table', 'values', 'fetch', 'execute', '('];
/** Without these a SELECT has one row whatever the data. */
const CLAUSES = ['from', 'where', 'having', 'union', 'except', 'intersect'];
const WRITING_WORDS = ['insert', 'update', 'delete', 'merge'];

/** The tokens outside parentheses, and each opening one. */
function outermost(tokens: Token[]): Token[] {
  const kept: Token[] = [];
  let depth = 0;
  for (const token of tokens) {
    if (depth === 0) kept.push(token);
    if (is(token, '(')) depth++;
    else if (is(token, ')')) depth--;
  }
  return kept;
}

function functionReadBy(tokens: Token[]): string | undefined {
  const [, star, from, ...source] = tokens;
  if (!is(star, '*') || !is(from, 'from') || !is(source.at(-1), '(')) return undefined;
  const isOneName = source.length === 2 || (source.length === 4 && is(source[1], '.'));
  return isOneName ? source.at(-2)?.text : undefined;
}

export function purposeOf(statement: Token[]): Purpose {
  const tokens = outermost(statement);
  const [first] = tokens;
  if (!isAnyOf(first, QUERY_WORDS)) return { kind: 'effect' };
  if (is(first, 'with')) {
    const main = tokens.find((token) => isAnyOf(token, ['select', ...WRITING_WORDS]));
    return { kind: isAnyOf(main, WRITING_WORDS) ? 'effect' : 'query' };
  }
  if (!is(first, 'select')) return { kind: 'query' };
  if (!tokens.some((token) => isAnyOf(token, CLAUSES))) return { kind: 'effect' };

  const name = functionReadBy(tokens);
  return name === undefined ? { kind: 'query' } : { kind: 'from function', name };
}
