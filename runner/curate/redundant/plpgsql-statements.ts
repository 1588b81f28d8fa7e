import { is, scan, type Token } from '../../sql/scan.js';
import { statementEnds } from '../../sql/split.js';

/** Words that open a statement list once this word has followed them. */
const HEADS: Record<string, string> = {
  if: 'then',
  elsif: 'then',
  elseif: 'then',
  when: 'then',
  while: 'loop',
  for: 'loop',
  foreach: 'loop',
};
/** They carry on a statement, or open a block, and nothing can stand before them. */
const NO_STATEMENT = new Set(['elsif', 'elseif', 'when', 'else', 'exception', 'end', 'begin', 'declare']);
const AFTER_VARIABLE = [':', '=', '.', '['];

/** The index of the next `word` outside brackets, as PL/pgSQL's own parser looks for it. */
function seek(tokens: Token[], from: number, word: string): number {
  let depth = 0;
  for (let at = from; at < tokens.length; at++) {
    if (is(tokens[at], '(') || is(tokens[at], '[')) depth++;
    else if (is(tokens[at], ')') || is(tokens[at], ']')) depth--;
    else if (depth === 0 && is(tokens[at], word) && !is(tokens[at - 1], '.')) return at;
  }
  return tokens.length;
}

function afterSemicolon(tokens: Token[], from: number): number {
  const ends = statementEnds();
  let at = from;
  while (at < tokens.length && !ends(tokens[at] as Token)) at++;
  return at + 1;
}

/** Where the statement list after the token at `at` starts, or else the next statement. */
function next(tokens: Token[], at: number, word: string): number {
  const until = HEADS[word];
  if (Object.hasOwn(HEADS, word) && until) return seek(tokens, at, until) + 1;
  if (word === 'case') return seek(tokens, at, 'when');
  if (['begin', 'loop', 'else', 'exception'].includes(word)) return at + 1;
  if (word !== 'declare') return afterSemicolon(tokens, at);
  let declaration = at + 1;
  while (declaration < tokens.length && !is(tokens[declaration], 'begin'))
    declaration = afterSemicolon(tokens, declaration);
  return declaration;
}

/** The offsets in a PL/pgSQL body at which its statements start, with their labels: another can be put at each. */
export function statementStarts(body: string): number[] {
  const tokens = scan(body);
  const starts: number[] = [];
  let at = 0;
  // Options such as `#variable_conflict use_column`.
  while (is(tokens[at], '#')) at += 3;
  while (at < tokens.length) {
    const { start } = tokens[at] as Token;
    if (is(tokens[at], '<')) at += 5;
    const assigned = AFTER_VARIABLE.some((symbol) => is(tokens[at + 1], symbol));
    const word = tokens[at]?.kind === 'word' && !assigned ? (tokens[at]?.text ?? '') : '';
    if (!NO_STATEMENT.has(word)) starts.push(start);
    at = next(tokens, at, word);
  }
  return starts;
}
