import { messageOf, SetupError } from '../errors.js';
import type { Catalog } from '../postgres/catalog.js';
import type { Session } from '../postgres/session.js';
import { quoteName, quoteText } from '../sql/quote.js';
import { suggest } from '../suggest.js';
import type { Suite } from '../suite/suite.js';
import { writeTapSql } from './write-taps.js';

async function checkRole(session: Session, role: string): Promise<void> {
  const { rows } = await session.query(
    `select rolname, pg_has_role(oid, 'member'), quote_ident(current_user) from pg_catalog.pg_roles`,
  );
  const [, member, user] = rows.find(([name]) => name === role) ?? [];
  if (member === 't') return;
  if (member)
    throw new SetupError(`role: goldstage may not act as "${role}". Allow it: GRANT ${quoteName(role)} TO ${user};`);
  const known = rows.map(([name]) => name ?? '');
  throw new SetupError(
    `role: there is no role "${role}".${suggest(role, known)} Create it, or grant it something, in the schema.`,
  );
}

async function checkSettings(session: Session, settings: Record<string, string>): Promise<void> {
  for (const [name, value] of Object.entries(settings)) {
    await session
      .query(`select pg_catalog.set_config(${quoteText(name)}, ${quoteText(value)}, true)`)
      .catch((error) => {
        throw new SetupError(`settings: ${messageOf(error)}`);
      });
  }
}

/** Makes a clone of a template fit one suite: its taps, its role, and no foreign keys if it wants none. */
export async function furnish(
  session: Session,
  suite: Suite,
  catalog: Catalog,
  clientSettings: Record<string, string>,
): Promise<void> {
  if (suite.role !== null) await checkRole(session, suite.role);
  await checkSettings(session, clientSettings);
  const keys = suite.foreignKeys === 'off' ? catalog.foreignKeys : [];
  const dropKeys = keys.map(({ table, name }) => `alter table ${table} drop constraint if exists ${quoteName(name)};`);
  // A dropped key that was deferred cannot be deferred again.
  const redefer = `create or replace function _goldstage.defer_constraints() returns void language plpgsql security definer as $$
    declare names text := (select string_agg(distinct format('%s.%I', connamespace::regnamespace, conname), ', ') from pg_catalog.pg_constraint where condeferred);
    begin if names is not null then execute 'set constraints ' || names || ' deferred'; end if; end $$;`;
  const sql = [
    ...dropKeys,
    keys.length > 0 ? redefer : '',
    writeTapSql(session, catalog, suite.taps),
    suite.preparation ?? '',
  ].join('');
  // The schema's own event triggers are not to see this.
  if (sql) await session.query(`${session.superuser ? 'set local session_replication_role = replica;' : ''} ${sql}`);
}
