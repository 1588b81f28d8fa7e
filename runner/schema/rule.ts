import type { Edit } from '../sql/edits.js';
import { is, isIdentifier, type Token } from '../sql/scan.js';
import type { StatementTarget } from './read-target.js';

/** One statement, at the top of a script or inside a DO block. Offsets are into `text`, the top-level statement. */
export interface SchemaStatement {
  text: string;
  tokens: Token[];
  /** Its first tokens, a space after each, with `"` for a quoted name and `'` for a string: what rules match. */
  head: string;
}

export type Verdict = { warning?: string } & (
  | {
      kind: 'run';
      edits?: Edit[];
      /** SQLSTATEs with which it may fail. */
      tolerate?: string[];
      /** Roles to make first. */
      missingRoles?: string[];
    }
  | { kind: 'pass' }
  | { kind: 'refuse'; reason: string }
);

/** Decides what becomes of a statement on this server; undefined is no opinion. */
export type StatementRule = (statement: SchemaStatement, target: StatementTarget) => Verdict | undefined;

export const PASS: Verdict = { kind: 'pass' };
export const NO_PRIVILEGE = '42501';

const HEAD_TOKENS = 10;

function inHead({ kind, text }: Token): string {
  if (kind === 'name') return '" ';
  return kind === 'string' ? "' " : `${text} `;
}

export function statementOf(text: string, tokens: Token[]): SchemaStatement {
  return { text, tokens, head: tokens.slice(0, HEAD_TOKENS).map(inHead).join('') };
}

/** Replaces the tokens from `from` up to, and without, `to`. */
export function replaceTokens({ tokens }: SchemaStatement, from: number, to: number, text: string): Edit {
  const end = tokens[Math.min(to, tokens.length) - 1]?.end ?? 0;
  return { start: Math.min(tokens[from]?.start ?? end, end), end, text };
}

export function rewrite(statement: SchemaStatement, from: number, to: number, text: string): Verdict {
  return { kind: 'run', edits: [replaceTokens(statement, from, to, text)] };
}

/** The index of the first of these consecutive keywords outside parentheses, or -1. */
export function findWords({ tokens }: SchemaStatement, ...words: string[]): number {
  let depth = 0;
  return tokens.findIndex((token, index) => {
    if (is(token, '(')) depth++;
    else if (is(token, ')')) depth--;
    return depth === 0 && words.every((word, offset) => is(tokens[index + offset], word));
  });
}

/** The comma-separated names that start at `from`, and the index after them. */
export function namesAt({ tokens }: SchemaStatement, from: number): { names: Token[]; from: number; to: number } {
  const names: Token[] = [];
  let to = from;
  do {
    if (names.length > 0) to++;
    if (is(tokens[to], 'group') && isIdentifier(tokens[to + 1])) to++;
    const name = tokens[to];
    if (!name || (!isIdentifier(name) && name.kind !== 'string')) break;
    names.push(name);
    to++;
  } while (is(tokens[to], ','));
  return { names, from, to };
}

export function sourceOf({ text }: SchemaStatement, tokens: Token[]): string {
  return tokens.map(({ start, end }) => text.slice(start, end)).join(', ');
}
