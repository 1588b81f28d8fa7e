import type { Failure } from '../model/execution.js';
import { settleClock } from '../postgres/clock.js';
import type { Session } from '../postgres/session.js';
import { quoteText } from '../sql/quote.js';
import { messageOf, SetupError } from '../system/errors.js';

/**
 * Other code for a routine or a view. All else about the object stays as the schema left it: its name, owner, grants,
 * settings and options. The clock is rewritten in the code.
 */
export interface Replacement {
  kind: 'routine' | 'view';
  /** As `regprocedure` or `regclass` reads it: `bill_month(date)`, `erp.open_items`, or an oid. */
  object: string;
  /** A routine's body without its quotes (or from RETURN or BEGIN ATOMIC on, if it has that form); a view's query. */
  code: string;
  /** Whether PostgreSQL is to check a routine's body. Default: true. */
  checked?: boolean;
  /** Where the code's names are looked up as it is defined. Default: the suite's search path. */
  searchPath?: string;
}

/** An object as the database now has it. Its statements name everything in full. */
export interface Definition {
  /** Its body or its query. */
  code: string;
  sql: string;
  sqlWith(code: string): string;
  /** The one table whose triggers call it, which gives NEW its type. */
  triggerTable?: string;
}

/** For a query on `pg_proc p`. */
export const ONLY_TRIGGER_TABLE = `
  (select min(tgrelid::regclass::text) from pg_trigger where tgfoid = p.oid having count(distinct tgrelid) = 1)`;

const REFUSAL = 'PostgreSQL refuses the replaced code: ';

/** Literals have been resolved by the time that this runs, and what is printed afterwards is fully qualified. */
const EMPTY_SEARCH_PATH = `set_config('search_path', '', true) is not null`;
const USUAL_SEARCH_PATH = 'set local search_path to default';
const CLOSING_QUOTE = /(\$\w+\$)\n$/;
const UNQUOTED_BODY = /^(?:RETURN |BEGIN ATOMIC$)/m;

function dollarQuoted(code: string): string {
  let tag = '$body$';
  while (`${code}$`.includes(tag)) tag = `${tag.slice(0, -1)}_$`;
  return tag + code + tag;
}

async function readRoutine(session: Session, signature: string): Promise<Definition> {
  const { rows } = await session.query(`
    select prosrc, pg_get_functiondef(oid), ${ONLY_TRIGGER_TABLE}
    from pg_catalog.pg_proc p
    where oid = ${quoteText(signature)}::regprocedure and ${EMPTY_SEARCH_PATH}`);
  const [body, sql, table] = rows[0] as [string, string, string | null];
  const quote = CLOSING_QUOTE.exec(sql)?.[1];
  if (quote === undefined) {
    const head = sql.slice(0, sql.search(UNQUOTED_BODY));
    return { code: sql.slice(head.length), sql, sqlWith: (code) => head + code };
  }
  const head = sql.slice(0, -`${quote}${body}${quote}\n`.length);
  return { code: body, sql, triggerTable: table ?? undefined, sqlWith: (code) => head + dollarQuoted(code) };
}

async function readView(session: Session, view: string): Promise<Definition> {
  const { rows } = await session.query(`
    select format('create or replace view %s %s %s as ',
                  oid::regclass,
                  (select '(' || string_agg(quote_ident(attname), ', ' order by attnum) || ')'
                   from pg_catalog.pg_attribute
                   where attrelid = c.oid and attnum > 0),
                  'with (' || array_to_string(reloptions, ', ') || ')'),
           pg_get_viewdef(oid)
    from pg_catalog.pg_class c
    where oid = ${quoteText(view)}::regclass and ${EMPTY_SEARCH_PATH}`);
  const [head, query] = rows[0] as [string, string];
  return { code: query, sql: head + query, sqlWith: (code) => head + code };
}

export async function readDefinition(session: Session, { kind, object }: Replacement): Promise<Definition> {
  const reading = kind === 'routine' ? readRoutine(session, object) : readView(session, object);
  const [definition] = await Promise.all([reading, session.query(`select set_config('search_path', null, true)`)]);
  return definition;
}

/** Statements that put the replacement in place. Their settings last to the end of the transaction. */
export async function replacementSql(
  session: Session,
  definition: Definition,
  replacement: Replacement,
): Promise<string> {
  const { code, checked = true, searchPath } = replacement;
  const settled = await settleClock(definition.sqlWith(code), (sql) => session.query(sql), definition.triggerTable);
  const statements = [`set local check_function_bodies = ${checked}`];
  if (searchPath !== undefined) statements.push(`select set_config('search_path', ${quoteText(searchPath)}, true)`);
  statements.push(settled.sql, USUAL_SEARCH_PATH);
  // The code may end in a comment.
  return statements.map((statement) => `${statement}\n;`).join('');
}

export function refusedReplacement(error: unknown): SetupError {
  return new SetupError(REFUSAL + messageOf(error));
}

/** Whether an execution ended because a replacement could not be parsed or typed. */
export function isRefusedReplacement(failure: Failure | null): boolean {
  return failure?.kind === 'setup' && failure.message.includes(REFUSAL);
}
