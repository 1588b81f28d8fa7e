import { readTraits, type SchemaTraits } from '../gateway/schema-effects.js';
import type { Catalog } from '../postgres/catalog.js';
import type { Settings } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import { quoteText } from '../sql/quote.js';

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

const RELATIONS = `
  select c.oid, c.oid::regclass from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = relnamespace
  where nspname !~ '^pg_' and nspname not in ('information_schema', '_goldstage') and pg_catalog.pg_has_role(relowner, 'usage')`;

const CATALOGS = ['pg_class', 'pg_attribute', 'pg_type', 'pg_depend', 'pg_index', 'pg_trigger', 'pg_statistic'];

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

/**
 * A rollback leaves sequences advanced and tables full of dead rows. `reset()` winds back the first and names the
 * second. The backend's own counters tell which were touched, without opening any that was not.
 */
async function installReset(session: Session): Promise<void> {
  const [tables, sequences] = await Promise.all(
    ['r', 'S'].map((kind) => session.query(`${RELATIONS} and relkind = '${kind}'`)),
  );
  const states = await Promise.all(
    sequences?.rows.map(([, name]) => session.query(`select last_value, is_called from ${name}`)) ?? [],
  );
  const list = (values: unknown[] = []) => `'{${values.join(',')}}'`;
  const written = (id: string) => `pg_stat_get_xact_tuples_inserted(${id}) + pg_stat_get_xact_tuples_updated(${id})`;
  await session.query(`
    create function _goldstage.reset(catalogs boolean) returns setof text language plpgsql as $$
    declare
      blind boolean := not current_setting('track_counts')::boolean;
    begin
      perform pg_advisory_unlock_all();
      perform setval(id, value, called)
      from unnest(${list(sequences?.rows.map(([oid]) => oid))}::oid[], ${list(states.map(({ rows }) => rows[0]?.[0]))}::bigint[],
        ${list(states.map(({ rows }) => rows[0]?.[1]))}::boolean[]) sequence (id, value, called)
      where blind or pg_stat_get_xact_blocks_fetched(id) > 0;
      return query select id::regclass::text from unnest(${list(tables?.rows.map(([oid]) => oid))}::oid[]) id
      where blind or ${written('id')} > 0;
      if catalogs then
        return query select id::text from unnest(${list(CATALOGS)}::regclass[]) id;
      end if;
    end $$`);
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
