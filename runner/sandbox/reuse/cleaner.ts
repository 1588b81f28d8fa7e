import { clearsCounters } from '../../gateway/inspection/dead-rows.js';
import type { Session } from '../../postgres/session.js';
import { type FirstState, PREPARE_SURROUNDINGS, readFirstState, readSurroundings } from './first-state.js';
import { restore } from './restore.js';
import { awaitOtherSessions, clearCounts, handInCounts, PREPARE_WRITES, readWrites } from './writes.js';

/** A login trigger would have run once too often, and what turns the counters off would hide its writes. */
const CAN_OBSERVE = `
  select current_setting('track_counts')::boolean
    and not exists (select from pg_catalog.pg_event_trigger where evtevent = 'login')
    and not exists (select from pg_catalog.pg_db_role_setting where setconfig::text like '%track_counts%')
    and not exists (
      select from pg_catalog.pg_proc
      where oid >= 16384 and pronamespace <> '_goldstage'::regnamespace
        and strpos(lower(concat(prosrc, proconfig)), 'track_counts') > 0)`;

const CLEANER_SETTINGS = `
  set session_replication_role = replica;
  set goldstage.loading = on;
  set stats_fetch_consistency = none;
  set lock_timeout = '1s'`;

/** The session that stays in a database from case to case, sees what each has written, and undoes that. */
export class Cleaner {
  private surroundings = '';

  private constructor(
    private readonly session: Session,
    private readonly first: FirstState,
  ) {}

  /** Whether this server and this schema let every write be seen. That takes PostgreSQL 15, and a superuser. */
  static async canServe(session: Session): Promise<boolean> {
    if (!session.superuser || !clearsCounters(session)) return false;
    const { rows } = await session.query(CAN_OBSERVE);
    return rows[0]?.[0] === 't';
  }

  /** Takes over the only session of a clone on which no case has run. Undefined if more than its catalog was written. */
  static async start(session: Session): Promise<Cleaner | undefined> {
    const [, , writes, first] = await Promise.all([
      session.query(`${CLEANER_SETTINGS}; ${PREPARE_WRITES}; ${PREPARE_SURROUNDINGS}`),
      handInCounts(session),
      readWrites(session),
      readFirstState(session),
    ]);
    if (writes.some(({ kind }) => kind !== 'catalog')) return undefined;
    const cleaner = new Cleaner(session, first);
    await cleaner.startCounting();
    return cleaner;
  }

  get isAlive(): boolean {
    return !this.session.lost;
  }

  /** Makes the database as it was before the case, whose sessions must be closed. False if it cannot be proved so. */
  async clean(): Promise<boolean> {
    const { session } = this;
    try {
      const [, surroundings, writes] = await Promise.all([
        awaitOtherSessions(session),
        readSurroundings(session),
        readWrites(session),
      ]);
      const isClean = surroundings === this.surroundings && (await restore(session, writes, this.first));
      if (isClean) await this.startCounting();
      return isClean;
    } catch {
      return false;
    }
  }

  close(): void {
    this.session.close();
  }

  private async startCounting(): Promise<void> {
    const [, surroundings] = await Promise.all([clearCounts(this.session), readSurroundings(this.session)]);
    this.surroundings = surroundings;
  }
}
