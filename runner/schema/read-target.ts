import type { Session } from '../postgres/session.js';

/** The comment on a role that goldstage added to a user's server. */
export const ROLE_MARK = 'made by goldstage';

/** The server and database that a schema is being applied to. */
export interface StatementTarget {
  /** The server is a user's: nothing outside the database may change. */
  shared: boolean;
  major: number;
  embedded: boolean;
  database: string;
  user: string;
  superuser: boolean;
  createsRoles: boolean;
  /** Every role, and whether a schema may alter it. Rules add those that their statement creates. */
  roles: Map<string, boolean>;
}

export async function readTarget(session: Session, shared: boolean): Promise<StatementTarget> {
  const { rows } = await session.query(
    `select current_setting('server_version_num')::int / 10000, version() ~* 'emscripten|wasm|pglite', current_database(),
       rolname, rolsuper, rolsuper or rolcreaterole
     from pg_catalog.pg_roles where rolname = current_user`,
  );
  const [major, embedded, database, user, superuser, createsRoles] = rows[0] ?? [];
  const target = {
    shared,
    major: Number(major),
    embedded: embedded === 't',
    database: database ?? '',
    user: user ?? '',
    superuser: superuser === 't',
    createsRoles: createsRoles === 't',
  };
  return { ...target, roles: await readRoles(session, target) };
}

export async function readRoles(
  session: Session,
  target: Omit<StatementTarget, 'roles'>,
): Promise<StatementTarget['roles']> {
  const alterable = target.shared ? `shobj_description(oid, 'pg_authid') = '${ROLE_MARK}'` : 'oid >= 16384';
  const { rows } = await session.query(`select rolname, ${alterable} from pg_catalog.pg_roles`);
  return new Map(rows.map(([name, ours]) => [name ?? '', ours === 't' && name !== target.user]));
}
