import { clearsCounters } from '../gateway/inspection/dead-rows.js';
import type { Session } from '../postgres/session.js';

/** Making a table writes `pg_shdepend`, whose rows go with the database. */
const SERVER_FACTS = `
  select array(select oid from pg_catalog.pg_class where relisshared and relkind = 'r' and relname <> 'pg_shdepend'),
         pg_catalog.current_setting('track_counts')::boolean`;

const NO_WRITES = '0';

/** Gives NULL once a case has turned the counters off. */
function countRowsSql(catalogs: string): string {
  return `
    select pg_catalog.sum(
      pg_catalog.pg_stat_get_xact_tuples_inserted(id)
      + pg_catalog.pg_stat_get_xact_tuples_updated(id)
      + pg_catalog.pg_stat_get_xact_tuples_deleted(id))
    from pg_catalog.unnest('${catalogs}'::oid[]) id
    where pg_catalog.current_setting('track_counts')::boolean`;
}

/** A server that keeps no counters still shows the locks of most such writes. */
function countLocksSql(catalogs: string): string {
  return `
    select pg_catalog.count(*)
    from pg_catalog.pg_locks
    where pid = pg_catalog.pg_backend_pid() and mode = 'RowExclusiveLock' and relation = any ('${catalogs}'::oid[])`;
}

/** Counts what one session writes that belongs to the whole server: roles, databases and their settings. */
export class ServerWrites {
  private constructor(
    private readonly session: Session,
    private readonly countSql: string,
  ) {}

  static async watch(session: Session): Promise<ServerWrites> {
    const { rows } = await session.query(SERVER_FACTS);
    const [catalogs, keepsCounters] = rows[0] as [string, string];
    return new ServerWrites(session, keepsCounters === 't' ? countRowsSql(catalogs) : countLocksSql(catalogs));
  }

  /** The count as a case begins. Where each reset clears the counters, the server need not be asked. */
  async countAtStart(): Promise<string | null> {
    return clearsCounters(this.session) ? NO_WRITES : this.count();
  }

  /** A number that grows within one transaction. Null if it cannot be had. */
  async count(): Promise<string | null> {
    try {
      const { rows } = await this.session.query(this.countSql);
      return rows[0]?.[0] ?? null;
    } catch {
      return null;
    }
  }
}
