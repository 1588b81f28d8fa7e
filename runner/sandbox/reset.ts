// A rollback leaves sequences advanced, tables full of dead rows, and indexes as large as they grew. The last two would
// change the next case's plans, and with them the order of its rows.
import type { Session } from '../postgres/session.js';

const RELATIONS = `
  select c.oid, c.oid::regclass, reltoastrelid from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = relnamespace
  where nspname !~ '^pg_' and nspname not in ('information_schema', '_goldstage') and pg_catalog.pg_has_role(relowner, 'usage')`;

/** Temporary tables leave dead rows in these, which cannot change an answer. */
const CATALOGS = ['pg_class', 'pg_attribute', 'pg_type', 'pg_depend', 'pg_index', 'pg_trigger', 'pg_statistic'];

/** A B-tree's first two pages, which it has as soon as it holds a row. */
const LEAST_INDEX_BYTES = 16_384;

const column = (rows: unknown[][], at: number, type: string) => `'{${rows.map((row) => row[at])}}'::${type}[]`;

/** Index → bytes, as JSON, for the indexes that the schema made larger than the least. They are first rebuilt as a reset would. */
async function indexSizes(session: Session, tables: unknown[][]): Promise<string> {
  const large = `from pg_catalog.pg_index
    where indrelid = any (${column(tables, 0, 'oid')}) and pg_catalog.pg_relation_size(indexrelid) > ${LEAST_INDEX_BYTES}`;
  const { rows } = await session.query(`select indrelid::regclass, indexrelid::regclass ${large}`);
  if (rows.length > 0) await session.query(`vacuum ${[...new Set(rows.map(([table]) => table))]}`);
  // An index that cannot be rebuilt is no reason to refuse a schema.
  await Promise.allSettled(rows.map(([, index]) => session.query(`reindex index ${index}`)));
  const sizes = await session.query(`select indexrelid, pg_catalog.pg_relation_size(indexrelid) ${large}`);
  return JSON.stringify(Object.fromEntries(sizes.rows));
}

/**
 * `reset()` winds sequences back, and names the tables that were written: each with whether its TOAST was, and with the
 * indexes that have grown. The backend's own counters tell which were touched, without opening any that was not.
 */
export async function installReset(session: Session): Promise<void> {
  const relations = async (kind: string) => (await session.query(`${RELATIONS} and relkind = '${kind}'`)).rows;
  const [tables, sequences] = await Promise.all([relations('r'), relations('S')]);
  const states = await Promise.all(
    sequences.map(async ([, name]) => (await session.query(`select last_value, is_called from ${name}`)).rows[0] ?? []),
  );
  const firstSize = `coalesce(('${await indexSizes(session, tables)}'::jsonb ->> indexrelid::text)::bigint, ${LEAST_INDEX_BYTES})`;
  await session.query(`
    create function _goldstage.reset(out name text, out toasted boolean, out reindex text) returns setof record language plpgsql as $$
    declare
      blind boolean := not current_setting('track_counts')::boolean;
    begin
      perform pg_advisory_unlock_all();
      perform setval(id, value, called)
      from unnest(${column(sequences, 0, 'oid')}, ${column(states, 0, 'bigint')}, ${column(states, 1, 'boolean')}) sequence (id, value, called)
      where blind or pg_stat_get_xact_blocks_fetched(id) > 0;
      return query select id::regclass::text, blind or pg_stat_get_xact_tuples_inserted(toast) > 0,
        array_to_string(array(select 'reindex index ' || indexrelid::regclass::text || ';' from pg_catalog.pg_index
          where indrelid = id and pg_relation_size(indexrelid) > ${firstSize}), '')
      from unnest(${column(tables, 0, 'oid')}, ${column(tables, 2, 'oid')}) relation (id, toast)
      where blind or pg_stat_get_xact_tuples_inserted(id) + pg_stat_get_xact_tuples_updated(id) > 0;
    end $$`);
}

/** From 14 on, VACUUM would otherwise leave a few dead rows in a large table. */
function vacuumOptions(session: Session, toasted: boolean): string {
  const major = Number.parseInt(session.parameters.get('server_version') ?? '', 10);
  if (major < 14) return '';
  return `(index_cleanup true, process_toast ${toasted}${major >= 16 ? ', skip_database_stats' : ''})`;
}

/** Rolls the case back, and answers with the messages that must follow. A `thorough` reset clears the catalogs too. */
export async function rollBackCase(session: Session, thorough: boolean): Promise<string[]> {
  // One message, since the counters may be flushed once the session is idle.
  const { rows } = await session.query('rollback; select * from _goldstage.reset()');
  const names = rows.map(([name]) => name);
  const toasted = rows.some((row) => row[1] === 't');
  const reindex = rows.map((row) => row[2]).join('');
  // The schema's own event triggers are not to see this.
  const unseen = session.superuser ? 'set local session_replication_role = replica;' : '';
  return [
    ...(names.length > 0 ? [`vacuum ${vacuumOptions(session, toasted)} ${names}`] : []),
    ...(reindex ? [unseen + reindex] : []),
    ...(thorough ? [`vacuum ${CATALOGS.map((name) => `pg_catalog.${name}`)}`] : []),
  ];
}
