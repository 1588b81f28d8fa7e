import type { Cell } from '../../model/dump.js';
import { contentOf, is, isIdentifier, type Token } from '../../sql/scan.js';
import { plainArguments } from './plain-arguments.js';

/** What an SQL statement does with prepared statements. */
export type PreparedUse =
  | { kind: 'prepare' | 'deallocate'; name: string }
  /** Of `parameters`, those that are not strings are null. */
  | { kind: 'execute'; name: string; parameters: Cell[] }
  | { kind: 'deallocate-all' };

function stringArguments(tokens: Token[], open: number): Cell[] {
  if (!is(tokens[open], '(')) return [];
  return plainArguments(tokens, open).map((token) => (token?.kind === 'string' ? contentOf(token) : null));
}

export function preparedUseOf(tokens: Token[]): PreparedUse | undefined {
  const [verb, second] = tokens;
  if (is(verb, 'prepare') && isIdentifier(second)) return { kind: 'prepare', name: second.text };

  const last = tokens.at(-1);
  if (is(verb, 'deallocate') && last) {
    if (is(last, 'all')) return { kind: 'deallocate-all' };
    return { kind: 'deallocate', name: last.text };
  }

  // EXPLAIN and CREATE TABLE AS may have an EXECUTE inside.
  const mayExecute = is(verb, 'execute') || is(verb, 'explain') || is(verb, 'create');
  if (!mayExecute) return undefined;
  const nameAt = tokens.findIndex((_, at) => is(tokens[at - 1], 'execute'));
  const name = tokens[nameAt];
  if (!isIdentifier(name)) return undefined;
  return { kind: 'execute', name: name.text, parameters: stringArguments(tokens, nameAt + 1) };
}
