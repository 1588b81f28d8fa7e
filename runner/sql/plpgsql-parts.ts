import { is, scan, type Token } from './scan.js';
import { statementEnds } from './split.js';
import { findOutsideBrackets, isAnyOf } from './token-lists.js';

/** A statement of a PL/pgSQL body, the head of one that holds others, or a declaration. */
export interface PlpgsqlPart {
  /** Its first word, or else `assignment`, `declaration`, or `handler` for the WHEN of an exception. */
  kind: string;
  /** Without its label, and without the semicolon, THEN or LOOP that ends it. */
  tokens: Token[];
  /** The offset, before any label, at which another statement can be put. Null where none can. */
  start: number | null;
  /** The `start` of the statement that runs whenever this part may. Null in a body that has no statement. */
  runsWith: number | null;
  /** How many blocks, branches and loops hold it. */
  depth: number;
}

interface OpenConstruct {
  kind: string;
  start: number | null;
}

/** Words that open a statement list once this word has followed them. */
const HEAD_ENDINGS = new Map([
  ['if', 'then'],
  ['elsif', 'then'],
  ['elseif', 'then'],
  ['when', 'then'],
  ['while', 'loop'],
  ['for', 'loop'],
  ['foreach', 'loop'],
]);
const LONE_WORDS = ['begin', 'loop', 'else', 'exception', 'declare'];
const CLOSED_BY_END = ['begin', 'if', 'case', 'loop', 'while', 'for', 'foreach'];
const BRANCHES = ['elsif', 'elseif', 'when', 'else'];
/** They carry on a statement, or open a block, and nothing can stand before them. */
const NO_STATEMENT = [...BRANCHES, 'exception', 'end', 'begin', 'declare', 'declaration'];
const AFTER_VARIABLE = [':', '=', '.', '['];
/** `<<name>>` */
const LABEL_TOKENS = 5;
/** `#variable_conflict use_column` */
const OPTION_TOKENS = 3;

/** The index of the next `word` outside brackets, as PL/pgSQL's own parser looks for it. */
function seek(tokens: Token[], from: number, word: string): number {
  const found = findOutsideBrackets(tokens, from, [word]);
  const isFieldName = found < tokens.length && is(tokens[found - 1], '.');
  return isFieldName ? seek(tokens, found + 1, word) : found;
}

function seekSemicolon(tokens: Token[], from: number): number {
  const ends = statementEnds();
  let at = from;
  while (at < tokens.length && !ends(tokens[at] as Token)) at++;
  return at;
}

function kindAt(tokens: Token[], at: number, inDeclarations: boolean): string {
  const first = tokens[at];
  if (inDeclarations && !isAnyOf(first, ['begin', 'declare'])) return 'declaration';
  const isAssignment = first?.kind !== 'word' || isAnyOf(tokens[at + 1], AFTER_VARIABLE);
  return isAssignment ? 'assignment' : first.text;
}

/** Where the tokens of the part at `at` end, and where the next part starts. */
function extentOf(tokens: Token[], at: number, kind: string): { end: number; next: number } {
  if (LONE_WORDS.includes(kind)) return { end: at + 1, next: at + 1 };
  if (kind === 'case') {
    const end = seek(tokens, at + 1, 'when');
    return { end, next: end };
  }
  const ending = HEAD_ENDINGS.get(kind);
  const end = ending ? seek(tokens, at, ending) : seekSemicolon(tokens, at);
  return { end, next: end + 1 };
}

/** A declaration runs with the first statement after it. */
function withDeclarationsSettled(parts: PlpgsqlPart[]): PlpgsqlPart[] {
  let following: number | null = null;
  for (const part of parts.toReversed()) {
    if (part.kind === 'declaration') part.runsWith = following;
    following = part.start ?? following;
  }
  return parts;
}

/** The parts of a body, in order. */
export function plpgsqlParts(tokens: Token[]): PlpgsqlPart[] {
  const parts: PlpgsqlPart[] = [];
  const open: OpenConstruct[] = [];
  let inDeclarations = false;
  let at = 0;
  while (is(tokens[at], '#')) at += OPTION_TOKENS;
  while (at < tokens.length) {
    const labelStart = (tokens[at] as Token).start;
    if (is(tokens[at], '<')) at += LABEL_TOKENS;
    const kind = kindAt(tokens, at, inDeclarations);
    const { end, next } = extentOf(tokens, at, kind);
    const holder = open.at(-1);
    const start = NO_STATEMENT.includes(kind) ? null : labelStart;
    const isHandler = kind === 'when' && holder?.kind === 'begin';
    parts.push({
      kind: isHandler ? 'handler' : kind,
      tokens: tokens.slice(at, end),
      start,
      runsWith: start ?? holder?.start ?? null,
      depth: open.length,
    });

    if (CLOSED_BY_END.includes(kind)) open.push({ kind, start });
    if (kind === 'end') open.pop();
    inDeclarations = kind === 'declare' || kind === 'declaration';
    at = next;
  }
  return withDeclarationsSettled(parts);
}

/** The offsets in a PL/pgSQL body at which its statements start, with their labels: another can be put at each. */
export function statementStarts(body: string): number[] {
  return plpgsqlParts(scan(body)).flatMap(({ start }) => start ?? []);
}
