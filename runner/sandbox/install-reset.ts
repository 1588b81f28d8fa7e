import { clearsCounters } from '../gateway/inspection/dead-rows.js';
import type { Session } from '../postgres/session.js';
import { LEAST_INDEX_BYTES } from './reset.js';
import { sessionRoutinesSql } from './session-routines.js';

const RELATION_KIND = { table: 'r', sequence: 'S' } as const;

interface Relation {
  oid: string;
  name: string;
  toastOid: string;
}

interface Index {
  oid: string;
  name: string;
  tableOid: string;
  table: string;
  /** Its size in the template, or the least that holds a row. */
  usualBytes: number;
}

interface SequenceState {
  oid: string;
  value: string;
  called: string;
}

/** One field of every item, as an SQL array. The values are numbers and booleans, which need no quotes. */
function arrayOf<Item>(items: Item[], field: keyof Item, type: string): string {
  const values = items.map((item) => item[field]);
  return `'{${values.join(',')}}'::${type}[]`;
}

/** Those of the schema that this session may maintain. */
async function listRelations(session: Session, kind: keyof typeof RELATION_KIND): Promise<Relation[]> {
  const { rows } = await session.query(`
    select c.oid, c.oid::regclass, reltoastrelid
    from pg_catalog.pg_class c
    join pg_catalog.pg_namespace n on n.oid = relnamespace
    where relkind = '${RELATION_KIND[kind]}'
      and nspname !~ '^pg_'
      and nspname not in ('information_schema', '_goldstage')
      and pg_catalog.pg_has_role(relowner, 'usage')`);
  return (rows as [string, string, string][]).map(([oid, name, toastOid]) => ({ oid, name, toastOid }));
}

async function readSequenceState(session: Session, { oid, name }: Relation): Promise<SequenceState> {
  const { rows } = await session.query(`select last_value, is_called from ${name}`);
  const [value, called] = rows[0] as [string, string];
  return { oid, value, called };
}

async function listIndexes(session: Session, tables: Relation[]): Promise<Index[]> {
  const { rows } = await session.query(`
    select indexrelid, indexrelid::regclass, indrelid, indrelid::regclass, pg_catalog.pg_relation_size(indexrelid)
    from pg_catalog.pg_index
    where indrelid = any (${arrayOf(tables, 'oid', 'oid')})`);
  return (rows as [string, string, string, string, string][]).map(([oid, name, tableOid, table, bytes]) => {
    const usualBytes = Math.max(Number(bytes), LEAST_INDEX_BYTES);
    return { oid, name, tableOid, table, usualBytes };
  });
}

/** Rebuilds those that the schema filled as a reset would, so that the first case finds them as every later one does. */
async function rebuildLargeIndexes(session: Session, tables: Relation[]): Promise<void> {
  const allIndexes = await listIndexes(session, tables);
  const indexes = allIndexes.filter(({ usualBytes }) => usualBytes > LEAST_INDEX_BYTES);
  if (indexes.length === 0) return;
  const indexedTables = new Set(indexes.map(({ table }) => table));
  await session.query(`vacuum ${[...indexedTables].join(', ')}`);
  // An index that cannot be rebuilt is no reason to refuse a schema.
  await Promise.allSettled(indexes.map(({ name }) => session.query(`reindex index ${name}`)));
}

/** A statement that gives the sequences whose `id` meets `condition` the state that they have in the template. */
function windBackSql(states: SequenceState[], condition: string): string {
  return `
    perform setval(id, value, called)
    from unnest(
      ${arrayOf(states, 'oid', 'oid')},
      ${arrayOf(states, 'value', 'bigint')},
      ${arrayOf(states, 'called', 'boolean')}
    ) sequence (id, value, called)
    where ${condition};`;
}

function wasWritten(table: string): string {
  return `(uncounted or pg_stat_get_xact_tuples_inserted(${table}) + pg_stat_get_xact_tuples_updated(${table}) > 0)`;
}

/** Loading fixtures discards every plan, so each case plans these again. They are kept free of joins and catalogs. */
function wornRelationsSql(tables: Relation[], indexes: Index[]): string {
  return `
    return query
    select case when uncounted or pg_stat_get_xact_tuples_inserted(toast) > 0 then 'toasted' else 'table' end,
           id::regclass
    from unnest(${arrayOf(tables, 'oid', 'oid')}, ${arrayOf(tables, 'toastOid', 'oid')}) relation (id, toast)
    where ${wasWritten('id')};

    return query
    select 'index', id::regclass
    from unnest(
      ${arrayOf(indexes, 'oid', 'oid')},
      ${arrayOf(indexes, 'tableOid', 'oid')},
      ${arrayOf(indexes, 'usualBytes', 'bigint')}
    ) relation (id, parent, usual_bytes)
    where case when ${wasWritten('parent')} then pg_relation_size(id, 'main') > usual_bytes end;`;
}

/**
 * Defines `_goldstage.reset()`, which winds sequences back and names the tables that were written, as `toasted` if
 * their TOAST was, and their indexes that have grown. A last row says if triggers were made. The backend's own
 * counters tell which were touched, without opening any that was not. Where the server keeps no counters, all are
 * taken as touched.
 * `_goldstage.wind_back()` winds back just the sequences that it is given.
 */
export async function installReset(session: Session): Promise<void> {
  const [tables, sequences] = await Promise.all([listRelations(session, 'table'), listRelations(session, 'sequence')]);
  const states = await Promise.all(sequences.map((sequence) => readSequenceState(session, sequence)));
  await rebuildLargeIndexes(session, tables);
  const indexes = await listIndexes(session, tables);
  const clearCounters = clearsCounters(session) ? ', pg_stat_force_next_flush()' : '';

  await session.query(`
    ${sessionRoutinesSql(session)}
    create function _goldstage.wind_back(sequences oid[]) returns void language plpgsql as $$
    begin
      ${windBackSql(states, 'id = any (sequences)')}
    end $$;

    create function _goldstage.reset() returns table (kind text, name regclass) language plpgsql as $$
    declare
      uncounted boolean := not current_setting('track_counts')::boolean;
    begin
      perform pg_advisory_unlock_all(), _goldstage.forget_calls()${clearCounters};
      ${windBackSql(states, 'uncounted or pg_stat_get_xact_blocks_fetched(id) > 0')}
      ${wornRelationsSql(tables, indexes)}
      if uncounted or pg_stat_get_xact_tuples_inserted('pg_catalog.pg_trigger'::regclass) > 0 then
        kind := 'new triggers';
        return next;
      end if;
    end $$`);
}
