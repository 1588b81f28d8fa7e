import { is, isIdentifier, type Token } from '../../sql/scan.js';

export const WRITE_EVENTS = ['insert', 'update', 'delete', 'truncate'] as const;

export type WriteEvent = (typeof WRITE_EVENTS)[number];

/** Stands among the names that code mentions, for what only this kind of write to `table` sets off. */
export function writeKey(event: WriteEvent, table: string): string {
  return `${event} on ${table}`;
}

/** The table named from `at` on, without its schema. */
function tableAt(tokens: Token[], at: number): string | undefined {
  let last = is(tokens[at], 'only') ? at + 1 : at;
  if (is(tokens[last], '(')) last++;
  while (is(tokens[last + 1], '.')) last += 2;
  const token = tokens[last];
  return isIdentifier(token) ? token.text : undefined;
}

function restOfStatement(tokens: Token[], at: number): Token[] {
  let end = at;
  while (end < tokens.length && !is(tokens[end], ';')) end++;
  return tokens.slice(at + 1, end);
}

function keysOf(events: readonly WriteEvent[], table: string | undefined): string[] {
  if (table === undefined) return [];
  return events.map((event) => writeKey(event, table));
}

function insertKeys(tokens: Token[], at: number): string[] {
  const rest = restOfStatement(tokens, at);
  const updatesOnConflict = rest.some((token, index) => is(token, 'do') && is(rest[index + 1], 'update'));
  return keysOf(updatesOnConflict ? ['insert', 'update'] : ['insert'], tableAt(tokens, at + 2));
}

/** The `writeKey`s of the write that the word at `at` starts, if it starts one. */
export function writesAt(tokens: Token[], at: number): string[] {
  switch (tokens[at]?.text) {
    case 'insert':
      return is(tokens[at + 1], 'into') ? insertKeys(tokens, at) : [];
    case 'update':
      return keysOf(['update'], tableAt(tokens, at + 1));
    case 'delete':
      return keysOf(['delete'], tableAt(tokens, at + 2));
    case 'merge':
      return keysOf(['insert', 'update', 'delete'], tableAt(tokens, at + 2));
    case 'copy':
      return keysOf(['insert'], tableAt(tokens, is(tokens[at + 1], 'binary') ? at + 2 : at + 1));
    case 'truncate': {
      const names = restOfStatement(tokens, at).filter(isIdentifier);
      return names.map(({ text }) => writeKey('truncate', text));
    }
    default:
      return [];
  }
}
