import type { Session } from '../postgres/session.js';
import { quoteName } from '../sql/quote.js';
import { ROLE_MARK } from './read-target.js';

/** What a rule cannot see, such as dynamic SQL, changed something that belongs to the whole server. */
export class ServerTouched extends Error {
  override name = 'ServerTouched';
}

interface ServerState {
  /** Rows of the shared catalogs that this session has written; null when the server does not count them. */
  writes: string | null;
  /** One line for each thing that is not goldstage's. */
  facts: Set<string>;
  /** Each role, and whether it needs a mark or to lose LOGIN. */
  roles: Map<string, { ours: boolean; login: boolean }>;
}

const OURS = `coalesce(shobj_description(r.oid, 'pg_authid') = '${ROLE_MARK}', false)`;

async function readState(session: Session): Promise<ServerState> {
  // Only pg_authid shows that a password has changed.
  const roles = session.superuser ? 'pg_authid' : 'pg_roles';
  const { rows } = await session.query(`
    with known as (select oid, rolname::text, rolcanlogin, ${OURS} as ours, md5(r::text) as digest from pg_catalog.${roles} r)
    select 'writes', case when current_setting('track_counts')::bool then sum(pg_stat_get_xact_tuples_inserted(oid)
        + pg_stat_get_xact_tuples_updated(oid) + pg_stat_get_xact_tuples_deleted(oid))::text end, null, null
      from pg_catalog.pg_class where relisshared and relkind = 'r' and relname <> 'pg_shdepend'
    union all select 'role', rolname, ours, rolcanlogin from known
    union all select 'fact', format('role "%s"', rolname) || chr(1) || digest, null, null from known where not ours
    union all select 'fact', format('the membership of "%s" in "%s"', m.rolname, g.rolname) || chr(1) || a::text, null, null
      from pg_catalog.pg_auth_members a join known g on g.oid = a.roleid join known m on m.oid = a.member
      where not (g.ours and (m.ours or (m.rolname = session_user and a.admin_option)))
    union all select 'fact', format('database "%s"', datname) || chr(1)
        || row(datdba, datacl, datistemplate, datallowconn, datconnlimit, shobj_description(oid, 'pg_database'))::text, null, null
      from pg_catalog.pg_database where datname !~ '^goldstage_' and datname <> current_database()
    union all select 'fact', 'the settings of a role or of another database' || chr(1) || s::text, null, null
      from pg_catalog.pg_db_role_setting s left join pg_catalog.pg_database d on d.oid = s.setdatabase
      where coalesce(datname !~ '^goldstage_' and datname <> current_database(), setrole not in (select oid from known where ours))`);
  const of = (kind: string) => rows.filter((row) => row[0] === kind);
  return {
    writes: of('writes')[0]?.[1] ?? null,
    facts: new Set(of('fact').map(([, fact]) => fact ?? '')),
    roles: new Map(
      of('role').map(([, name, ours, login]) => [name ?? '', { ours: ours === 't', login: login === 't' }]),
    ),
  };
}

/**
 * Runs `work` on a user's server, inside a transaction that the caller rolls back if this rejects. Roles that it adds
 * are marked as goldstage's and cannot log in: a schema's passwords are no secret. Any other change to roles or
 * databases is a ServerTouched.
 */
export async function guardServer(session: Session, work: () => Promise<unknown>): Promise<void> {
  const before = await readState(session);
  await work();
  let after = await readState(session);
  if (after.writes !== null && after.writes === before.writes) return;

  const unmarked = [...after.roles].filter(([name, { ours }]) => !ours && !before.roles.has(name));
  for (const [name] of unmarked) await session.query(`comment on role ${quoteName(name)} is '${ROLE_MARK}'`);
  if (unmarked.length > 0) after = await readState(session);
  for (const [name, { ours, login }] of after.roles) {
    if (ours && login && !before.roles.get(name)?.login) await session.query(`alter role ${quoteName(name)} nologin`);
  }
  const changed = [...before.facts, ...after.facts].find((fact) => before.facts.has(fact) !== after.facts.has(fact));
  if (changed) throw new ServerTouched(`this would change ${changed.split('\u0001')[0]} on the server`);
}
