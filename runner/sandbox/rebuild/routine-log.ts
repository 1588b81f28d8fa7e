// While a schema is built: which routine each statement defines, and whether the build runs it.
import { rewriteClock } from '../../postgres/clock.js';
import type { Settings } from '../../postgres/engine.js';
import { GRANT_ROUTINES } from '../../postgres/prelude.js';
import type { Session } from '../../postgres/session.js';
import { quoteText } from '../../sql/quote.js';
import { digestOf } from '../../system/digest.js';
import { routineTextOf } from './outline.js';

/** A statement, by the number of its file and its number among those of the file that are not skipped. */
export type StatementPlace = `${number}:${number}`;

/** A routine as it was just after its definition. */
export interface DefinedRoutine {
  oid: string;
  place: StatementPlace;
  language: string;
  bodyHash: string;
  /** Its row in the catalog, which moves with every change. */
  row: string;
  /** The transaction that defined it. */
  xid: string;
  /** Its SET clauses. */
  config: string | null;
  searchPath: string;
  /** Whether PostgreSQL checked its body. */
  checked: boolean;
  /** Whether the role that defined it could look up names in every schema, as goldstage's own can. */
  sawAllSchemas: boolean;
}

/** A routine that still has the body which its statement gave it, and that was never called. It may have been inlined. */
export interface UncalledRoutine extends DefinedRoutine {
  /** Whether a later statement has changed anything about it. */
  altered: boolean;
  configAltered: boolean;
}

export interface RoutineLog {
  /** By oid, so the last definition counts. */
  defined: Record<string, DefinedRoutine>;
  called: string[];
  /** False once calls have gone uncounted. */
  complete: boolean;
}

/** Only a superuser may start a session with this. */
export const COUNT_CALLS: Settings = { track_functions: 'all' };

const BODY_HASH = `encode(sha256(convert_to(prosrc, 'UTF8')), 'hex')`;
const WITNESS = `'_goldstage.dump(text, text)'::regprocedure`;

/** Otherwise the body's text may have effects that a replacement would not have, or be judged in another way. */
const USUAL_CIRCUMSTANCES = `
  not exists (select from pg_catalog.pg_event_trigger)
  and current_setting('standard_conforming_strings')::boolean
  and coalesce(current_setting('plpgsql.extra_errors', true), 'none') = 'none'`;

export function emptyRoutineLog(): RoutineLog {
  return { defined: {}, called: [], complete: true };
}

/** Call it after each statement of the schema. */
export async function logDefinition(session: Session, log: RoutineLog, place: StatementPlace, sql: string) {
  if (!log.complete || !routineTextOf(sql)) return;
  const sent = routineTextOf(rewriteClock(sql));
  if (!sent) return;
  const bodyHash = digestOf(sent.body) as string;
  const { rows } = await session.query(`
    select ${USUAL_CIRCUMSTANCES}, json_build_object(
      'oid', p.oid::text,
      'language', lanname,
      'row', p.ctid::text,
      'xid', coalesce((txid_current_if_assigned() % 4294967296)::text, p.xmin::text),
      'config', proconfig::text,
      'searchPath', array_to_string(array(select quote_ident(unnest(current_schemas(false)))), ', '),
      'sawAllSchemas', (select rolsuper from pg_catalog.pg_roles where rolname = current_user),
      'checked', current_setting('check_function_bodies')::boolean)
    from pg_catalog.pg_proc p join pg_catalog.pg_language l on l.oid = prolang
    where proname = ${quoteText(sent.name)}::name and ${BODY_HASH} = '${bodyHash}'
    order by age(p.xmin), p.cmin::text::bigint desc
    limit 1`);
  if (!rows[0]) return;
  const [isUsual, found] = rows[0];
  const routine: DefinedRoutine = { ...JSON.parse(found ?? ''), place, bodyHash };
  if (isUsual === 't') log.defined[routine.oid] = routine;
  else delete log.defined[routine.oid];
}

/** Call it first in each session. It makes one call of goldstage's own, by which to tell that calls are counted. */
export async function startCounting(session: Session): Promise<void> {
  await session.query(`select _goldstage.dump('', 'select 1')`);
}

/**
 * Call it last in each session. A routine gets its counter as it is entered, so one that ended in an error has one too.
 * Before PostgreSQL 15 a session keeps its counters, and from then on it hands them over to shared memory.
 */
export async function logCalls(session: Session, log: RoutineLog): Promise<void> {
  const major = Number.parseInt(session.parameters.get('server_version') ?? '', 10);
  const shared = major >= 15 ? 'pg_stat_get_function_calls(oid)' : 'null';
  const { rows } = await session.query(`
    select oid, oid = ${WITNESS}
    from pg_catalog.pg_proc
    where oid >= 16384 and coalesce(pg_stat_get_xact_function_calls(oid), ${shared}) is not null`);
  log.complete &&= rows.some(([, isWitness]) => isWitness === 't');
  log.called = [...new Set([...log.called, ...rows.map(([oid]) => oid ?? '')])];
}

async function findUncalled(session: Session, log: RoutineLog): Promise<UncalledRoutine[]> {
  if (!log.complete) return [];
  const called = new Set(log.called);
  const oids = Object.keys(log.defined).filter((oid) => !called.has(oid));
  const { rows } = await session.query(`
    select oid, ${BODY_HASH}, ctid, proconfig from pg_catalog.pg_proc where oid = any ('{${oids.join(',')}}')`);
  return rows.flatMap(([oid, bodyHash, row, config]) => {
    const routine = log.defined[oid ?? ''];
    if (!routine || routine.bodyHash !== bodyHash) return [];
    return [{ ...routine, altered: row !== routine.row, configAltered: config !== routine.config }];
  });
}

/** They are kept in the template, since oids and transaction ids hold only there. */
export async function storeUncalled(session: Session, log: RoutineLog): Promise<void> {
  const body = `select ${quoteText(JSON.stringify(await findUncalled(session, log)))}`;
  await session.query(`
    create function _goldstage.uncalled() returns text language sql as ${quoteText(body)};
    ${GRANT_ROUTINES}`);
}

export async function readUncalled(session: Session): Promise<UncalledRoutine[]> {
  const { rows } = await session.query('select _goldstage.uncalled()');
  return JSON.parse(rows[0]?.[0] ?? '');
}
