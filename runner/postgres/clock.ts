import type { Cell } from '../model/dump.js';
import { applyEdits, type Edit } from '../sql/edits.js';
import { quoteText } from '../sql/quote.js';
import { splitStatements } from '../sql/split.js';
import { SqlError } from '../wire/sql-error.js';
import { type CodeEditor, certainEdits, editsThroughout } from './clock/code-edits.js';
import { questionsOf, type Settled } from './clock/questions.js';
import { restoreTextCasts } from './clock/text-casts.js';
import { mayReadClock } from './clock/words.js';

const REWRITTEN_KEYWORD = /_goldstage\."(current_\w+|localtime\w*)"(\(\))?/g;
const SCHEMA_OF_FUNCTION = /_goldstage\.(?=(now|\w+_timestamp|timeofday|age)\()/g;
const EXECUTED_TEXT = /_goldstage\.rewritten\(\((.*?)\)::pg_catalog\.text\)/gs;

/** How to rewrite one text. */
export interface ClockPlan {
  /** A query for what only the database can tell, if anything is open. */
  question: string | undefined;
  /** Takes the rows that `question` gave; with none, what was open stays as it is written. */
  settle(rows: Cell[][]): Settled;
}

/** Runs a query in the database that the rewritten SQL is for. */
export type AskDatabase = (sql: string) => Promise<{ rows: Cell[][] }>;

const NOTHING_TO_DO: Settled = { edits: [], doubts: [] };

function editsOf(sql: string, editor: CodeEditor): Edit[] {
  if (!mayReadClock(sql)) return [];
  return splitStatements(sql).flatMap(({ tokens }) => editsThroughout({ text: sql, tokens }, editor));
}

/**
 * Makes each reading of the clock that the text alone shows a call to schema _goldstage. Rewriting a text twice changes
 * nothing more. Where there is a session to ask, `settleClock` does better.
 */
export function rewriteClock(sql: string): string {
  return applyEdits(sql, editsOf(sql, certainEdits));
}

/** Has the session tell goldstage of a doubt, if its clock is frozen. */
export function reportDoubtSql(place: string, doubt: string): string {
  return `select _goldstage.doubt(${quoteText(doubt)}, ${quoteText(place)})`;
}

/** `triggerTable` is for a trigger's function. */
export function planClock(sql: string, triggerTable?: string): ClockPlan {
  const asked: string[] = [];
  const certain = editsOf(sql, (code) => {
    asked.push(...questionsOf(code, triggerTable).map((question) => `(${question.sql})::text`));
    return certainEdits(code);
  });
  if (certain.length + asked.length === 0) return { question: undefined, settle: () => NOTHING_TO_DO };
  if (asked.length === 0) return { question: undefined, settle: () => ({ edits: certain, doubts: [] }) };

  /** Meets the same questions again, in the same order. */
  function settle(rows: Cell[][]): Settled {
    const doubts: string[] = [];
    let answered = 0;
    const edits = editsOf(sql, (code) => {
      const settled = questionsOf(code, triggerTable).map((question) => question.settle(rows[answered++]?.[0] ?? null));
      doubts.push(...settled.flatMap((part) => part.doubts));
      return [...certainEdits(code), ...settled.flatMap((part) => part.edits)];
    });
    return { edits, doubts };
  }
  return { question: `select pg_catalog.unnest(array[${asked.join(', ')}])`, settle };
}

/** Where the server refuses the question, as in a failed transaction, the statement itself will tell why. */
async function answerTo(question: string, ask: AskDatabase): Promise<Cell[][]> {
  try {
    return (await ask(question)).rows;
  } catch (error) {
    if (error instanceof SqlError) return [];
    throw error;
  }
}

/** As `rewriteClock`, and also for what takes its meaning from the schema, such as an untyped `'today'`. */
export async function settleClock(
  sql: string,
  ask: AskDatabase,
  triggerTable?: string,
): Promise<{ sql: string; doubts: string[] }> {
  const { question, settle } = planClock(sql, triggerTable);
  const rows = question ? await answerTo(question, ask) : [];
  const { edits, doubts } = settle(rows);
  return { sql: applyEdits(sql, edits), doubts };
}

/** Puts back the user's words in a message that quotes rewritten code. */
export function restoreClock(text: string): string {
  return restoreTextCasts(text)
    .replaceAll('_goldstage.dump', 'goldstage.dump')
    .replace(EXECUTED_TEXT, '$1')
    .replace(REWRITTEN_KEYWORD, '$1')
    .replace(SCHEMA_OF_FUNCTION, '');
}
