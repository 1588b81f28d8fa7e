// What the text of a statement leaves open about the clock, and only its database can settle.
import type { Cell } from '../../model/dump.js';
import type { Edit } from '../../sql/edits.js';
import { quoteText } from '../../sql/quote.js';
import { contentOf, is, isIdentifier, scan, type Token } from '../../sql/scan.js';
import { isAnyOf, listItems } from '../../sql/token-lists.js';
import { ageEdit } from './call-edit.js';
import { type Code, certainEdits, takesNoEdits } from './code-edits.js';
import { isMomentLiteral, literalEdit, momentExpression } from './literal-edit.js';
import { probesOf, QUERY_STARTS, type TypeProbe } from './probes.js';
import { mayReadClock, RUN_SQL_ELSEWHERE, RUN_SQL_HERE } from './words.js';

export interface Settled {
  edits: Edit[];
  /** What may still read the real clock, each in words that follow a place. */
  doubts: string[];
}

export interface ClockQuestion {
  /** An SQL expression. */
  sql: string;
  /** `answer` is null if the database could not be asked. */
  settle(answer: Cell): Settled;
}

const LONGEST_EXCERPT = 100;

/** The line of the code on which a token stands. */
function excerptAt({ text, tokens }: Code, token: Token): string {
  const lineStart = Math.max(text.lastIndexOf('\n', token.start) + 1, tokens[0]?.start ?? 0);
  const start = Math.max(lineStart, token.end - LONGEST_EXCERPT);
  return text.slice(start, token.end).replace(/\s+/g, ' ').trim();
}

export function untypedDoubt(literal: string, excerpt: string): string {
  return `${literal} has no type in "${excerpt}". If it is a date or a time, cast it: ${literal}::date.`;
}

export function handedDoubt(receiver: string, sql: string): string {
  return `${receiver} gets SQL that goldstage cannot follow: "${sql}". Put the time into it as a value.`;
}

function textArray(items: string[]): string {
  return `array[${items.map(quoteText).join(', ')}]`;
}

function typesQuestion(code: Code, { literals, pieces, firstParameter }: TypeProbe): ClockQuestion {
  const written = textArray(literals.map(({ text }) => text));
  return {
    sql: `pg_catalog.to_json(_goldstage.time_types(${textArray(pieces)}, ${written}, ${firstParameter}))`,
    settle(answer) {
      const types: Cell[] = JSON.parse(answer ?? '[]');
      const settled: Settled = { edits: [], doubts: [] };
      for (const [index, literal] of literals.entries()) {
        const { start, end } = literal;
        const type = types[index] ?? null;
        if (type === null) settled.doubts.push(untypedDoubt(literal.text, excerptAt(code, literal)));
        else if (type !== '') settled.edits.push({ start, end, text: `cast(${momentExpression(literal)} as ${type})` });
      }
      return settled;
    },
  };
}

function isUntypedMoment(tokens: Token[], index: number): boolean {
  if (!isMomentLiteral(tokens[index]) || literalEdit(tokens, index)) return false;
  const isCastToText = is(tokens[index + 1], '::') && is(tokens[index + 2], 'text');
  const isJoinedToText = is(tokens[index - 1], '|') || is(tokens[index + 1], '|');
  const isSettled = tokens[index - 2]?.text === 'spell_moments';
  const isComparedToText = is(tokens[index - 1], '=') && is(tokens[index - 2], 'text') && is(tokens[index - 3], '::');
  return !isCastToText && !isJoinedToText && !isComparedToText && !isSettled;
}

function ageQuestions({ tokens }: Code): ClockQuestion[] {
  const edits = tokens.flatMap((_, index) => ageEdit(tokens, index) ?? []);
  if (edits.length === 0) return [];
  const settle = (answer: Cell) => ({ edits: answer === 'true' ? edits : [], doubts: [] });
  return [{ sql: '_goldstage.rewrites_age()', settle }];
}

function isSqlWithClock(token: Token): boolean {
  if (token.kind !== 'string' || !mayReadClock(token.text)) return false;
  const text = contentOf(token);
  const tokens = scan(text);
  return isAnyOf(tokens[0], [...QUERY_STARTS, 'call']) && certainEdits({ text, tokens }).length > 0;
}

/** A function in SQL or PL/pgSQL can run a text only by EXECUTE, which is followed. One in another language is not. */
function receiverQuestions(code: Code): ClockQuestion[] {
  const { tokens } = code;
  const texts = new Set(tokens.filter(isSqlWithClock));
  if (texts.size === 0) return [];
  return tokens.flatMap((name, index) => {
    if (!isIdentifier(name) || !is(tokens[index + 1], '(')) return [];
    if (RUN_SQL_HERE.includes(name.text) || RUN_SQL_ELSEWHERE.includes(name.text)) return [];
    const starts = listItems(tokens, index + 1).flatMap((argument) => argument[0] ?? []);
    const handed = starts.find((start) => texts.has(start));
    if (!handed) return [];
    const doubts = [handedDoubt(`${name.text}()`, contentOf(handed).slice(0, LONGEST_EXCERPT))];
    const settle = (answer: Cell) => ({ edits: [], doubts: answer === 'true' ? doubts : [] });
    return [{ sql: `_goldstage.may_run_sql_unseen(${quoteText(name.text)})`, settle }];
  });
}

/** `triggerTable` gives NEW and OLD their type. */
export function questionsOf(code: Code, triggerTable: string | undefined): ClockQuestion[] {
  if (takesNoEdits(code)) return [];
  const untyped = code.tokens.filter((_, index) => isUntypedMoment(code.tokens, index));
  const probes = untyped.length > 0 ? probesOf(code, untyped, triggerTable) : [];
  return [...probes.map((probe) => typesQuestion(code, probe)), ...ageQuestions(code), ...receiverQuestions(code)];
}
