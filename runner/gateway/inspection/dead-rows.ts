import type { Session } from '../../postgres/session.js';
import type { Injector } from '../injector.js';

/** Of the tables in which the transaction has left dead rows: how many, and about how many live ones. */
const DEAD_ROWS = `
  select relname, updated + deleted, greatest(reltuples, 0)::bigint + pg_catalog.pg_stat_get_xact_tuples_inserted(oid) - deleted
  from (
    select oid, relname, reltuples,
           pg_catalog.pg_stat_get_xact_tuples_updated(oid) as updated,
           pg_catalog.pg_stat_get_xact_tuples_deleted(oid) as deleted
    from pg_catalog.pg_class
    where relkind = 'r'
  ) counted
  where updated + deleted > 0`;

/** The server is asked after this many commits, then after twice as many, and so on up to the longest interval. */
const FIRST_LOOK = 16;
const LONGEST_INTERVAL = 64;
/** And after a few slow ones. */
const FEW_COMMITS = 4;
const SLOW_MS = 250;

const MANY_DEAD_ROWS = 3000;
/** A few passes over a whole table cost a plain server as much. */
const DEAD_PER_LIVE_ROW = 3;
/** With this many commits, the dead rows may well be versions of one row of a large table. */
const MANY_COMMITS = 256;
/** What was dropped or truncated keeps its lock and its files to the end. */
const MANY_DEAD_OBJECTS = 1000;
const OBJECT_CATALOGS = ['pg_class', 'pg_proc'];
/** A few dozen wide tables fill these, at no great cost. */
const ROWS_FOR_EACH_COLUMN = ['pg_attribute', 'pg_depend', 'pg_statistic', 'pg_trigger'];

/** Whether the server can be made to start its counters afresh for each case. */
export function clearsCounters(session: Session): boolean {
  return Number.parseInt(session.parameters.get('server_version') ?? '', 10) >= 15;
}

/** Watches one case for dead rows. A plain server removes them as it goes; one long transaction reads them all. */
export class DeadRows {
  private commits = 0;
  private nextLook = FIRST_LOOK;
  private lastLookAt = performance.now();
  /** What earlier cases may have left in the counters. Unknown until the first look, if they are not cleared. */
  private baseline: Map<string, number> | undefined;

  constructor(
    private readonly injector: Injector,
    countersStartAtZero: boolean,
  ) {
    if (countersStartAtZero) this.baseline = new Map();
  }

  /** Whether it is time to ask, before the commit that is at hand. */
  get isDue(): boolean {
    if (this.commits >= this.nextLook) return true;
    return this.commits >= FEW_COMMITS && performance.now() - this.lastLookAt > SLOW_MS;
  }

  countCommit(): void {
    this.commits++;
  }

  /** The reason to leave the transaction, if there is one. */
  async look(): Promise<string | undefined> {
    this.nextLook = this.commits + Math.min(this.commits, LONGEST_INTERVAL);
    const { rows } = await this.injector.queryPrepared(DEAD_ROWS);
    this.lastLookAt = performance.now();
    const tables = rows.map(([name, dead, live]) => ({ name: name ?? '', dead: Number(dead), live: Number(live) }));
    this.baseline ??= new Map(tables.map(({ name, dead }) => [name, dead]));

    for (const { name, dead, live } of tables) {
      const reason = this.judge(name, dead - (this.baseline.get(name) ?? 0), live);
      if (reason) return reason;
    }
    return undefined;
  }

  private judge(table: string, dead: number, live: number): string | undefined {
    const dropsMany = OBJECT_CATALOGS.includes(table) && dead > MANY_DEAD_OBJECTS;
    if (dropsMany) return 'it drops or changes objects so often that one transaction would be slow';
    if (ROWS_FOR_EACH_COLUMN.includes(table)) return undefined;

    const rewritesSameRows = dead > live * DEAD_PER_LIVE_ROW || this.commits >= MANY_COMMITS;
    if (dead <= MANY_DEAD_ROWS || !rewritesSameRows) return undefined;
    return 'it updates or deletes rows so often that one transaction would be slow';
  }
}
