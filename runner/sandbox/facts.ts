import { readTraits, type SchemaTraits } from '../gateway/schema-effects.js';
import type { Catalog } from '../postgres/catalog.js';
import type { Settings } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import { quoteText } from '../sql/quote.js';
import { installReset } from './reset.js';

/** What is learnt of a schema when its template is built. It is stored in the template, so the two never disagree. */
export interface Facts {
  catalog: Catalog;
  traits: SchemaTraits;
  /** From ALTER DATABASE, which a clone does not inherit. */
  settings: Settings;
  /** From ALTER ROLE, which acts only on logging in as that role. */
  roleSettings: [role: string, name: string, value: string][];
  warnings: string[];
  /** Whether what was built depends on the day. */
  dated: boolean;
}

export async function readStoredSettings(session: Session): Promise<Pick<Facts, 'settings' | 'roleSettings'>> {
  const { rows } = await session.query(`
    select coalesce(rolname, ''), split_part(setting, '=', 1), substr(setting, strpos(setting, '=') + 1)
    from pg_catalog.pg_db_role_setting left join pg_catalog.pg_roles r on r.oid = setrole, unnest(setconfig) setting
    where setdatabase = (select oid from pg_catalog.pg_database where datname = current_database())
      or (setdatabase = 0 and rolname <> session_user)
    order by setdatabase`);
  const all = rows as Facts['roleSettings'];
  const settings = Object.fromEntries(all.filter(([role]) => !role).map(([, name, value]) => [name, value]));
  return { settings, roleSettings: all.filter(([role]) => role) };
}

/** The last step of a build. */
export async function recordFacts(session: Session, known: Omit<Facts, 'catalog' | 'traits'>): Promise<void> {
  const { readCatalog } = require('../postgres/read-catalog.js') as typeof import('../postgres/read-catalog.js');
  const catalog = await readCatalog(async (sql) => (await session.query(sql)).rows);
  const traits = await readTraits(session);
  const facts: Facts = { ...known, catalog, traits };
  // The schema's own event triggers must not see, or log, what goldstage adds.
  if (session.superuser) await session.query('set session_replication_role = replica');
  await installReset(session);
  const defer = traits.deferred?.length ? `set constraints ${traits.deferred.join(', ')} deferred;` : '';
  await session.query(`
    create function _goldstage.defer_constraints() returns void language plpgsql security definer as ${quoteText(`begin ${defer} end`)};
    create function _goldstage.facts() returns text language sql as ${quoteText(`select ${quoteText(JSON.stringify(facts))}`)};
    grant execute on all routines in schema _goldstage to public`);
}

export async function readFacts(session: Session): Promise<Facts> {
  return JSON.parse((await session.query('select _goldstage.facts()')).rows[0]?.[0] ?? '');
}
