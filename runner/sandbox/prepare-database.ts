import { isFollowed, type Suite } from '../model/suite.js';
import type { Catalog } from '../postgres/catalog.js';
import type { Settings } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import { quoteName, quoteText } from '../sql/quote.js';
import { messageOf, SetupError } from '../system/errors.js';
import { suggest } from '../system/suggest.js';
import { DEFER_REMAINING_SQL } from './defer-constraints.js';
import { withoutEventTriggers } from './event-triggers.js';
import { writeTapSql } from './write-tap-sql.js';

const ROLES = `
  select rolname, pg_has_role(oid, 'member'), quote_ident(current_user)
  from pg_catalog.pg_roles`;

async function checkRole(session: Session, role: string): Promise<void> {
  const { rows } = await session.query(ROLES);
  const found = rows.find(([name]) => name === role);
  if (!found) {
    const known = rows.map(([name]) => name ?? '');
    throw new SetupError(
      `role: there is no role "${role}".${suggest(role, known)} Create it, or grant it something, in the schema.`,
    );
  }
  const [, isMember, user] = found;
  if (isMember !== 't') {
    throw new SetupError(`role: goldstage may not act as "${role}". Allow it: GRANT ${quoteName(role)} TO ${user};`);
  }
}

/** Each value is set only for the statement that tries it. */
async function checkSettings(session: Session, settings: Settings): Promise<void> {
  for (const [name, value] of Object.entries(settings)) {
    try {
      await session.query(`select pg_catalog.set_config(${quoteText(name)}, ${quoteText(value)}, true)`);
    } catch (error) {
      throw new SetupError(`settings: ${messageOf(error)}`);
    }
  }
}

function dropForeignKeysSql({ foreignKeys }: Catalog): string {
  if (foreignKeys.length === 0) return '';
  const drops = foreignKeys.map(
    ({ table, name }) => `alter table ${table} drop constraint if exists ${quoteName(name)};`,
  );
  return drops.join('') + DEFER_REMAINING_SQL;
}

/** Makes a clone of a template fit one suite: its taps, its role, and no foreign keys if it wants none. */
export async function prepareDatabase(
  session: Session,
  suite: Suite,
  catalog: Catalog,
  clientSettings: Settings,
): Promise<void> {
  if (suite.role !== null) await checkRole(session, suite.role);
  await checkSettings(session, clientSettings);

  let sql = '';
  if (suite.foreignKeys === 'off') sql += dropForeignKeysSql(catalog);
  sql += writeTapSql(session, catalog, suite.taps);
  if (isFollowed(suite)) {
    const { followingSql }: typeof import('./following/following-sql.js') = require('./following/following-sql.js');
    sql += await followingSql(session, suite, catalog);
  }
  if (sql) await session.query(withoutEventTriggers(session, sql));
}
