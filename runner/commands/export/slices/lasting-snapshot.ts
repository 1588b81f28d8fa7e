import type { Cell } from '../../../model/dump.js';
import { remember } from '../../../system/remember.js';
import type { Snapshot } from '../source/snapshot.js';

/** A snapshot from which many slices are cut, one at a time. */
export interface LastingSnapshot {
  /** Waits for its turn. Whatever goes wrong in `read` leaves the snapshot as it was. */
  inTurn<T>(read: (snapshot: Snapshot) => Promise<T>): Promise<T>;
  /** Lets go of the tables that have been read. */
  releaseLocks(): Promise<void>;
  /** Rejects with a SourceError if the connection is lost. */
  checkAlive(): Promise<void>;
}

/** Reads on to the end after `onRow` has thrown: stopping the server would cost the snapshot. */
async function streamToEnd(snapshot: Snapshot, ...[sql, args, onRow]: Parameters<Snapshot['stream']>): Promise<void> {
  const errors: unknown[] = [];
  await snapshot.stream(sql, args, (row) => {
    try {
      if (errors.length === 0) onRow(row);
    } catch (error) {
      errors.push(error);
    }
  });
  if (errors.length > 0) throw errors[0];
}

export async function makeLasting(snapshot: Snapshot): Promise<LastingSnapshot> {
  // Whole answers are asked for only of the catalog, and are the same for every slice.
  const answers = new Map<string, Promise<Cell[][]>>();
  const shared: Snapshot = {
    ...snapshot,
    rows: (sql, args) => remember(answers, JSON.stringify([sql, args]), () => snapshot.rows(sql, args)),
    stream: (...query) => streamToEnd(snapshot, ...query),
  };
  await snapshot.rows('savepoint slices');

  async function readOrRecover<T>(read: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    try {
      return await read(shared);
    } catch (error) {
      await snapshot.rows('rollback to savepoint slices');
      answers.clear();
      throw error;
    }
  }

  let lastTurn: Promise<unknown> = Promise.resolve();
  const inTurn: LastingSnapshot['inTurn'] = (read) => {
    const turn = lastTurn.then(() => readOrRecover(read));
    lastTurn = turn.catch(() => {});
    return turn;
  };
  const run = (sql: string) => inTurn((view) => view.stream(sql, [], () => {}));
  return { inTurn, releaseLocks: () => run('rollback to savepoint slices'), checkAlive: () => run('select') };
}
