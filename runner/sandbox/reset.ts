import type { Session } from '../postgres/session.js';

const RELATIONS = `
  select c.oid, c.oid::regclass, reltoastrelid from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = relnamespace
  where nspname !~ '^pg_' and nspname not in ('information_schema', '_goldstage') and pg_catalog.pg_has_role(relowner, 'usage')`;

const CATALOGS = ['pg_class', 'pg_attribute', 'pg_type', 'pg_depend', 'pg_index', 'pg_trigger', 'pg_statistic'];

/**
 * A rollback leaves sequences advanced and tables full of dead rows. `reset()` winds back the first and names the
 * second, each with whether it has long values in TOAST. The backend's own counters tell which were touched, without
 * opening any that was not.
 */
export async function installReset(session: Session): Promise<void> {
  const relations = async (kind: string) => (await session.query(`${RELATIONS} and relkind = '${kind}'`)).rows;
  const [tables, sequences] = await Promise.all([relations('r'), relations('S')]);
  const states = await Promise.all(
    sequences.map(async ([, name]) => (await session.query(`select last_value, is_called from ${name}`)).rows[0] ?? []),
  );
  const column = (rows: unknown[][], at: number, type: string) => `'{${rows.map((row) => row[at])}}'::${type}[]`;
  await session.query(`
    create function _goldstage.reset(out name text, out toasted boolean) returns setof record language plpgsql as $$
    declare
      blind boolean := not current_setting('track_counts')::boolean;
    begin
      perform pg_advisory_unlock_all();
      perform setval(id, value, called)
      from unnest(${column(sequences, 0, 'oid')}, ${column(states, 0, 'bigint')}, ${column(states, 1, 'boolean')}) sequence (id, value, called)
      where blind or pg_stat_get_xact_blocks_fetched(id) > 0;
      return query select id::regclass::text, blind or pg_stat_get_xact_tuples_inserted(toast) > 0
      from unnest(${column(tables, 0, 'oid')}, ${column(tables, 2, 'oid')}) relation (id, toast)
      where blind or pg_stat_get_xact_tuples_inserted(id) + pg_stat_get_xact_tuples_updated(id) > 0;
    end $$`);
}

/**
 * Rolls the case back, and answers with the VACUUM that must follow, if any. Dead rows would change the next case's
 * plans and the order of its rows. Those in the catalogs cannot, so only a `thorough` reset clears them.
 */
export async function rollBackCase(session: Session, thorough: boolean): Promise<string | null> {
  // One message, since the counters may be flushed once the session is idle.
  const { rows } = await session.query('rollback; select * from _goldstage.reset()');
  const names = rows.map(([name]) => name);
  if (thorough) return `vacuum ${[...names, ...CATALOGS.map((name) => `pg_catalog.${name}`)]}`;
  if (names.length === 0) return null;
  const major = Number.parseInt(session.parameters.get('server_version') ?? '', 10);
  const options = [
    ...(major >= 14 && rows.every(([, toasted]) => toasted === 'f') ? ['process_toast false'] : []),
    ...(major >= 16 ? ['skip_database_stats'] : []),
  ];
  return `vacuum ${options.length > 0 ? `(${options}) ` : ''}${names}`;
}
