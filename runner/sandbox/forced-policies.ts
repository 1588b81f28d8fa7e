import type { Session } from '../postgres/session.js';

const BOUND_TABLES = `
  select oid::regclass::text from pg_catalog.pg_class
  where relforcerowsecurity and pg_catalog.row_security_active(oid) order by 1`;

/** `FORCE ROW LEVEL SECURITY` binds an owner, and so goldstage itself on a server where it is no superuser. */
export async function warningsOfForcedPolicies(session: Session): Promise<string[]> {
  if (session.superuser) return [];
  const { rows } = await session.query(BOUND_TABLES);
  if (rows.length === 0) return [];
  return [
    `Row security is forced on ${rows.flat().join(', ')}, so on this server results and invariants see only the rows ` +
      "that its policies show. Give the user of --database-url BYPASSRLS, or use goldstage's own engines.",
  ];
}
