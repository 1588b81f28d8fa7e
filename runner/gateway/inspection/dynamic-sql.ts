// What computed SQL has done, asked of the server when its transaction ends.
import type { Injector } from '../injector.js';
import { expressionsKey } from '../schema-code.js';
import type { ClientState } from '../sharing/client-state.js';

const FIRST_USER_OID = 16_384;

const REACHED = `
  select proname::text
  from pg_catalog.pg_proc
  where oid >= ${FIRST_USER_OID} and pg_catalog.pg_stat_get_xact_function_calls(oid) is not null
  union all
  select case when mode = 'RowExclusiveLock' and relkind <> 'f' then '${expressionsKey('')}' else '' end || relname
  from pg_catalog.pg_lock_status() join pg_catalog.pg_class c on c.oid = relation
  where pid = pg_catalog.pg_backend_pid() and relation >= ${FIRST_USER_OID}`;

const CHANGED_SETTINGS = `
  select pg_catalog.lower(name)
  from pg_catalog.pg_settings
  where source = 'session' and setting <> reset_val and name not like 'transaction%'
  union all
  select 'role' where pg_catalog.current_setting('role') <> 'none'`;

const HELD = `
  select exists (select from pg_catalog.pg_class where relnamespace = pg_catalog.pg_my_temp_schema()),
         exists (select from pg_catalog.pg_lock_status() where locktype = 'advisory' and pid = pg_catalog.pg_backend_pid())`;

/** The names of the routines that the case has called so far, and of the relations that it has read or written. */
export async function readReachedNames(injector: Injector): Promise<string[]> {
  const { rows } = await injector.queryPrepared(REACHED);
  return rows.map(([name]) => name ?? '');
}

async function findUnforeseenSetting({ shared, settings }: ClientState): Promise<string | undefined> {
  const { injector, customSettings } = shared;
  const [builtIn, custom] = await Promise.all([
    injector.queryPrepared(CHANGED_SETTINGS),
    customSettings.readExisting(injector),
  ]);
  const changed = builtIn.rows.map(([name]) => name ?? '');
  return changed.find((name) => !settings.mayHave(name)) ?? custom.find((name) => !customSettings.isKnownToExist(name));
}

/** What the session holds that no text which goldstage has read accounts for, as when the SQL came from a table. */
export async function findUnforeseenState(client: ClientState): Promise<string | undefined> {
  const { injector, ownership } = client.shared;
  const [setting, held] = await Promise.all([findUnforeseenSetting(client), injector.queryPrepared(HELD)]);
  const [hasTemporaryTables, hasLocks] = held.rows[0] ?? [];
  if (setting !== undefined) return `SQL that it computed has set ${setting}`;
  if (hasTemporaryTables === 't' && !ownership.knowsOfPrivateState)
    return 'SQL that it computed has made a temporary table';
  if (hasLocks === 't' && !ownership.knowsOfLocks) return 'SQL that it computed has taken an advisory lock';
  return undefined;
}
