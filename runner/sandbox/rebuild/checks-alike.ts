// PostgreSQL checks a body against the schema as it stands at the routine's definition. A replacement is checked against
// the finished schema, and so might be accepted where a build from nothing fails.
import type { Session } from '../../postgres/session.js';
import { quoteText } from '../../sql/quote.js';
import { is, isIdentifier, scan, type Token } from '../../sql/scan.js';
import type { UncalledRoutine } from './routine-log.js';

const WORDS = /[\p{L}\p{N}_$]+/gu;

/** The declarations of a PL/pgSQL body, which is all of it whose names are looked up by the check. */
function declarationsIn(body: string): Token[][] {
  const declarations: Token[][] = [];
  let declaring = false;
  for (const token of scan(body)) {
    if (is(token, 'begin')) declaring = false;
    else if (is(token, 'declare')) declaring = true;
    if (!declaring) continue;
    if (is(token, 'declare') || is(token, ';')) declarations.push([]);
    else declarations.at(-1)?.push(token);
  }
  return declarations;
}

/** A variable's initial value is only parsed. */
function typeIn(declaration: Token[]): Token[] {
  const valueStart = declaration.findIndex((token) => is(token, ':') || is(token, '=') || is(token, 'default'));
  return declaration.slice(1, valueStart < 0 ? undefined : valueStart);
}

function textOf(tokens: Token[]): string {
  return JSON.stringify(tokens.map(({ text }) => text));
}

/** The types that the old body declared have passed the check already. */
function newTypesIn(body: string, oldBody: string): Token[] {
  const known = new Set(declarationsIn(oldBody).map(typeIn).map(textOf));
  const types = declarationsIn(body).map(typeIn);
  return types.filter((type) => !known.has(textOf(type))).flat();
}

/** A string may name an object too, as in `nextval('ids')`. */
function namesIn(tokens: Token[]): string[] {
  return tokens.flatMap((token) => {
    if (isIdentifier(token)) return [token.text];
    if (token.kind !== 'string') return [];
    const words = token.text.match(WORDS) ?? [];
    return [token.text.slice(1, -1), ...words, ...words.map((word) => word.toLowerCase())];
  });
}

function laterObjectsSql(names: string[], { xid, language }: UncalledRoutine): string {
  const named = `any (array[${names.map(quoteText).join(', ')}]::name[])`;
  const isLater = (table: string) => `age(${table}.xmin) <= age('${xid}'::xid)`;
  const later = (catalog: string, condition: string) =>
    `exists (select from pg_catalog.${catalog} x where ${condition} and ${isLater('x')})`;
  const ofOlderType = `exists (
    select from pg_catalog.pg_class c join pg_catalog.pg_type t on t.oid = c.reltype
    where c.oid = attrelid and not ${isLater('t')})`;
  const namedTables = `(select oid from pg_catalog.pg_class where relname = ${named})`;
  const conditions = [
    later('pg_class', `relname = ${named}`),
    later('pg_attribute', `attrelid in ${namedTables}`),
    later('pg_type', `typname = ${named}`),
    later('pg_namespace', `nspname = ${named}`),
    later('pg_collation', `collname = ${named}`),
  ];
  if (language === 'sql') {
    conditions.push(
      later('pg_attribute', `attname = ${named} and ${ofOlderType}`),
      later('pg_proc', `proname = ${named} and pronamespace <> '_goldstage'::regnamespace`),
      // A primary key lets GROUP BY leave the other columns out.
      later('pg_constraint', `contype = 'p' and conrelid in ${namedTables}`),
      later('pg_enum', `enumlabel = ${named}`),
      later('pg_ts_config', `cfgname = ${named}`),
      later('pg_operator', 'true'),
      later('pg_cast', 'true'),
    );
  }
  return `select ${conditions.join(' or ')}`;
}

/** Whether `body` gets the same verdict now as it would have got where the schema defines the routine. */
export async function checksAlike(session: Session, routine: UncalledRoutine, body: string): Promise<boolean> {
  if (!routine.checked) return true;
  const { rows: stored } = await session.query(`select prosrc from pg_catalog.pg_proc where oid = ${routine.oid}`);
  const lookedUp = routine.language === 'sql' ? scan(body) : newTypesIn(body, stored[0]?.[0] ?? '');
  if (lookedUp.length === 0) return true;
  if (routine.configAltered || !routine.sawAllSchemas) return false;
  const { rows } = await session.query(laterObjectsSql([...new Set(namesIn(lookedUp))], routine));
  return rows[0]?.[0] === 'f';
}
