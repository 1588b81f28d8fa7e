import type { Session } from '../postgres/session.js';
import { quoteName, quoteText } from '../sql/quote.js';

/** Of what a schema sets for its database, the part that later files can depend on. */
const DATABASE_SETTINGS = `
  select set_config(name, substr(entry, length(name) + 2), false)
  from pg_catalog.pg_db_role_setting, unnest(setconfig) entry, split_part(entry, '=', 1) name
  where setrole = 0 and setdatabase = (select oid from pg_catalog.pg_database where datname = current_database())
    and (name = 'search_path' or name like '%.%')`;

/**
 * Returns a function that puts the session back as it is now, but for what ALTER DATABASE has set
 * since. A search path that the suite has chosen goes over that.
 */
export async function sessionResetter(session: Session): Promise<() => Promise<unknown>> {
  const { rows } = await session.query(
    `select name, current_setting(name), session_user, current_user from pg_catalog.pg_settings
     where name = 'client_encoding' or (source in ('client', 'session') and name !~ '^transaction_'
       and (name <> 'search_path' or setting <> boot_val))`,
  );
  const [sessionUser, currentUser] = (rows[0] ?? []).slice(2).map((name) => quoteName(name ?? ''));
  const settings = rows.map(
    ([name, value]) => `set_config(${quoteText(name ?? '')}, ${quoteText(value ?? '')}, false)`,
  );
  const sql = [
    `set session authorization ${sessionUser}`,
    `set role ${currentUser === sessionUser ? 'none' : currentUser}`,
    'reset all; close all; deallocate all; discard temp',
    DATABASE_SETTINGS,
    `select ${settings.join(', ')}`,
  ].join(';');
  return () => session.query(sql);
}
