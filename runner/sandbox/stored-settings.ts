import type { Settings } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';

/** What a schema has set, and goldstage must therefore apply to each session itself. */
export interface StoredSettings {
  /** From ALTER DATABASE, which a clone does not inherit. */
  databaseSettings: Settings;
  /** From ALTER ROLE, which acts only on logging in as that role. The later of two for one name wins. */
  roleSettings: { role: string; name: string; value: string }[];
}

type Row = [role: string | null, name: string, value: string];

const STORED_SETTINGS = `
  select rolname,
         split_part(setting, '=', 1),
         substr(setting, strpos(setting, '=') + 1)
  from pg_catalog.pg_db_role_setting
  left join pg_catalog.pg_roles r on r.oid = setrole
  cross join unnest(setconfig) setting
  where setdatabase = (select oid from pg_catalog.pg_database where datname = current_database())
     or (setdatabase = 0 and rolname <> session_user)
  order by setdatabase`;

export async function readStoredSettings(session: Session): Promise<StoredSettings> {
  const { rows } = await session.query(STORED_SETTINGS);
  const stored: StoredSettings = { databaseSettings: {}, roleSettings: [] };
  for (const [role, name, value] of rows as Row[]) {
    if (role === null) stored.databaseSettings[name] = value;
    else stored.roleSettings.push({ role, name, value });
  }
  return stored;
}
