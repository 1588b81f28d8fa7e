import type { TableDescription, TableEvent, TableSnapshot } from '../../sandbox/following/events.js';

export interface HeardEvent {
  event: TableEvent;
  /** On the system's monotonic clock. */
  at: bigint;
  /** How many messages the algorithm had sent by then. */
  statements: number;
}

/** All that became of one table, partitions included. */
export interface TableLife {
  /** As it was last seen. */
  table: TableDescription;
  /** Absent if the run made it. */
  first: (TableSnapshot & { at: number }) | undefined;
  last: TableSnapshot | undefined;
  /** The rows that a TRUNCATE, a DROP or a commit took away, in order. */
  vanished: TableSnapshot[];
  fate: 'there' | 'dropped' | 'attached';
  metAt: bigint;
  writtenAt: bigint | undefined;
}

type Seen = TableEvent & { kind: 'seen' };

/** Goes through the events that were not rolled back. */
class Replay {
  readonly lives = new Map<string, TableLife>();
  /** Tables that were dropped with no look at them. */
  unseenDrops = 0;
  private readonly made = new Set<string>();
  /** By partition or plain table, the rows that may be about to vanish. */
  private readonly lastSeen = new Map<string, Seen>();

  take({ event, at }: HeardEvent): void {
    switch (event.kind) {
      case 'made':
        this.made.add(event.table.oid);
        this.lifeOf(event.table, at);
        break;
      case 'first':
        this.takeFirst(event, at);
        break;
      case 'written': {
        const life = this.lives.get(event.root);
        if (life) life.writtenAt ??= at;
        break;
      }
      case 'seen':
        this.takeSeen(event, at);
        break;
      case 'outlived':
        this.lastSeen.delete(event.leaf);
        break;
      case 'refilled':
        if (this.lastSeen.get(event.leaf)?.atCommit) this.seal(event.leaf);
        break;
      case 'emptied':
        this.seal(event.leaf);
        break;
      case 'dropped':
        if (!this.lastSeen.has(event.leaf) && !this.lives.has(event.leaf)) this.unseenDrops++;
        this.seal(event.leaf);
        this.setFate(event.leaf, 'dropped');
        break;
      case 'attached':
        this.setFate(event.root, 'attached');
        break;
      case 'last':
        this.lifeOf(event.table, at).last = event;
        break;
    }
  }

  /** Rows that were seen at a commit, and neither written nor found since, were taken by that commit. */
  finish(): void {
    for (const [leaf, { table, atCommit }] of this.lastSeen) {
      const wereFound = Boolean(this.lives.get(table.oid)?.last?.records);
      if (atCommit && !wereFound) this.seal(leaf);
    }
  }

  private lifeOf(table: TableDescription, at: bigint): TableLife {
    const life = this.lives.get(table.oid) ?? {
      table,
      first: undefined,
      last: undefined,
      vanished: [],
      fate: 'there',
      metAt: at,
      writtenAt: undefined,
    };
    life.table = table;
    this.lives.set(table.oid, life);
    return life;
  }

  /** The notices of two sessions may arrive in any order. */
  private takeFirst(first: TableSnapshot & { at: number }, at: bigint): void {
    if (this.made.has(first.table.oid)) return;
    const life = this.lifeOf(first.table, at);
    if (!life.first || first.at < life.first.at) life.first = first;
  }

  private takeSeen(seen: Seen, at: bigint): void {
    this.lifeOf(seen.table, at);
    const wereTakenByCommit = seen.records === '' && this.lastSeen.get(seen.leaf)?.atCommit;
    if (wereTakenByCommit) this.seal(seen.leaf);
    this.lastSeen.set(seen.leaf, seen);
  }

  private seal(leaf: string): void {
    const seen = this.lastSeen.get(leaf);
    this.lastSeen.delete(leaf);
    if (seen) this.lives.get(seen.table.oid)?.vanished.push(seen);
  }

  private setFate(root: string, fate: TableLife['fate']): void {
    const life = this.lives.get(root);
    if (life) life.fate = fate;
  }
}

function receiptOf(event: TableEvent): string | undefined {
  return 'receipt' in event ? event.receipt : undefined;
}

/** What the database has told of its tables during one run. */
export class TableLog {
  hasTemporaryTables = false;
  private heard: HeardEvent[] = [];

  add(heard: HeardEvent): void {
    this.heard.push(heard);
    if ('table' in heard.event && heard.event.table.temporary) this.hasTemporaryTables = true;
  }

  /** The lasting tables that may have changed. */
  roots(): string[] {
    const tables = this.heard.flatMap(({ event }) => ('table' in event && !event.table.temporary ? [event.table] : []));
    return [...new Set(tables.map(({ oid }) => oid))];
  }

  receipts(): string[] {
    return this.heard.flatMap(({ event }) => receiptOf(event) ?? []);
  }

  /** Forgets the events whose receipts are gone, and all of a table whose making was undone. */
  forget(rolledBack: ReadonlySet<string | null>): void {
    if (rolledBack.size === 0) return;
    const isUndone = ({ event }: HeardEvent) => rolledBack.has(receiptOf(event) ?? '');
    const unmade = new Set(this.heard.filter(isUndone).map(({ event }) => event.kind === 'made' && event.table.oid));
    const isOfUnmade = ({ event }: HeardEvent) => 'table' in event && unmade.has(event.table.oid);
    this.heard = this.heard.filter((heard) => !isUndone(heard) && !isOfUnmade(heard));
  }

  events(): readonly HeardEvent[] {
    return this.heard;
  }

  replay(): { lives: TableLife[]; unseenDrops: number } {
    const replay = new Replay();
    for (const heard of this.heard) replay.take(heard);
    replay.finish();
    return { lives: [...replay.lives.values()], unseenDrops: replay.unseenDrops };
  }
}
