import { quoteName } from '../sql/quote.js';
import { roleNamed, setsRole } from './role-mentions.js';
import type { SchemaStatement } from './rule.js';
import type { Build } from './run-statement.js';

/** Names under which servers keep their administrator: what such a role owns runs with every right. */
const ADMINISTRATORS = new Set(['postgres', 'rdsadmin', 'cloudsqladmin', 'azure_superuser', 'supabase_admin']);

/** On goldstage's own engines, makes a role that the schema takes for granted. */
export async function makeStandIn(build: Build, role: string): Promise<void> {
  await asOwner(build, `create role ${quoteName(role)}${ADMINISTRATORS.has(role) ? ' superuser' : ''}`);
  build.target.roles.set(role, true);
  build.standIns.add(role);
}

export async function prepareRoles(build: Build, statement: SchemaStatement, missing: string[]): Promise<void> {
  for (const role of new Set(missing)) await makeStandIn(build, role);
  const last = statement.tokens.at(-1);
  const role = last && setsRole(statement) ? roleNamed(last) : null;
  if (role === null || role === build.target.user || !build.target.superuser) return;
  // The schema is about to create things as this role, with rights that were given to it somewhere else.
  const { rows } = await build.session.query("select from pg_catalog.pg_namespace where nspname = 'public'");
  const objects = [`database ${quoteName(build.target.database)}`];
  if (rows.length > 0 && build.standIns.has(role)) objects.push('schema public');
  await asOwner(build, objects.map((object) => `grant create on ${object} to ${quoteName(role)}`).join('; '));
}

/** Runs `sql` as goldstage's own role, whichever role the script has switched to. */
async function asOwner({ session, target }: Build, sql: string): Promise<void> {
  const { rows } = await session.query('select session_user, current_user');
  const [sessionUser, currentUser] = (rows[0] ?? []).map((name) => quoteName(name ?? ''));
  const owner = quoteName(target.user);
  const back = `set session authorization ${sessionUser}; set role ${currentUser}`;
  await session.query(
    currentUser === owner ? sql : `set session authorization ${owner}; set role none; ${sql}; ${back}`,
  );
}
