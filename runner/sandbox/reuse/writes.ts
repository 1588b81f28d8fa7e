// The server's own counters tell what any session has written, even in a transaction that was rolled back.
import type { Session } from '../../postgres/session.js';
import { LEAST_INDEX_BYTES } from '../reset.js';

/** A relation that has been written since the counters were cleared. */
export interface Written {
  oid: string;
  name: string;
  /** `other` is such as a materialized view. */
  kind: 'catalog' | 'table' | 'sequence' | 'other';
  /** ANALYZE changes its row of `pg_class` in place, which no rollback undoes. */
  analyzed: boolean;
  toasted: boolean;
  /** Whether a DELETE would run a trigger or a rule of the schema's even in a replica. */
  reactsToDelete: boolean;
  /** Whether it has an index other than a B-tree of all its rows. */
  hasSpecialIndex: boolean;
  /** Those of its indexes that a vacuum would leave unlike a new one. */
  wornIndexes: string[];
}

const INDEXES = `
  select indexrelid, indpred is not null or amname <> 'btree' as special
  from pg_catalog.pg_index
  join pg_catalog.pg_class i on i.oid = indexrelid
  join pg_catalog.pg_am on pg_am.oid = i.relam
  where indrelid = c.oid`;

const REACTS_TO_DELETE = `
  exists (
    select from pg_catalog.pg_trigger join pg_catalog.pg_proc p on p.oid = tgfoid
    where tgrelid = c.oid and tgenabled in ('A', 'R') and pronamespace <> '_goldstage'::regnamespace)
  or exists (select from pg_catalog.pg_rewrite where ev_class = c.oid and ev_enabled in ('A', 'R'))`;

const WRITTEN = `
  select pg_catalog.json_build_object(
    'oid', c.oid::text,
    'name', c.oid::regclass::text,
    'kind', case
      when relnamespace = 'pg_catalog'::regnamespace then 'catalog'
      when relkind = 'r' then 'table'
      when relkind = 'S' then 'sequence'
      else 'other' end,
    'analyzed', pg_stat_get_analyze_count(c.oid) + pg_stat_get_autoanalyze_count(c.oid) > 0,
    'toasted', pg_stat_get_tuples_inserted(reltoastrelid) > 0,
    'reactsToDelete', ${REACTS_TO_DELETE},
    'hasSpecialIndex', exists (select from (${INDEXES}) indexes where special),
    'wornIndexes', array(
      select indexrelid::regclass::text from (${INDEXES}) indexes
      where special or pg_relation_size(indexrelid) > ${LEAST_INDEX_BYTES}))
  from pg_catalog.pg_class c
  where not relisshared and case
    when relkind = 'S' then pg_stat_get_blocks_fetched(c.oid) > 0
    when relkind in ('r', 'm', 'p', 'f') then
      pg_stat_get_tuples_inserted(c.oid) + pg_stat_get_tuples_updated(c.oid) + pg_stat_get_tuples_deleted(c.oid)
      + pg_stat_get_analyze_count(c.oid) + pg_stat_get_autoanalyze_count(c.oid) > 0
    else false end`;

/** A session hands in its counts before it is struck off the list of sessions. Gives up after half a second. */
const AWAIT_OTHER_SESSIONS = `
  do $$
  declare
    here oid := (select oid from pg_catalog.pg_database where datname = current_database());
  begin
    for attempt in 1..500 loop
      if pg_stat_get_db_numbackends(here) = 1 then
        return;
      end if;
      perform pg_sleep(0.001), pg_stat_clear_snapshot();
    end loop;
    raise 'a session of the last case is still at work';
  end $$`;

export const PREPARE_WRITES = `prepare goldstage_writes as ${WRITTEN}`;

/** Waits until `cleaner` is the database's only session. Rejects with a SqlError if that takes long. */
export async function awaitOtherSessions(cleaner: Session): Promise<void> {
  await cleaner.query(AWAIT_OTHER_SESSIONS);
}

/** The counts of a session that is still open may be missing. */
export async function readWrites(cleaner: Session): Promise<Written[]> {
  const { rows } = await cleaner.query('execute goldstage_writes');
  return rows.map(([written]) => JSON.parse(written ?? ''));
}

/** Adds the session's own counts to the server's. That happens between two messages. */
export async function handInCounts(cleaner: Session): Promise<void> {
  await cleaner.query('select pg_stat_force_next_flush()');
}

/** Leaves the counters as a new clone has them. */
export async function clearCounts(cleaner: Session): Promise<void> {
  await Promise.all([handInCounts(cleaner), cleaner.query('select pg_stat_reset()')]);
}
