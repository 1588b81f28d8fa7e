// What the database tells of a run that is followed. Tables are known by their oids; a partition's `root` is the table
// at the top of its tree, and any other table is its own.

export interface TableDescription {
  oid: string;
  schema: string;
  name: string;
  onSearchPath: boolean;
  temporary: boolean;
  /** With their numbers, which outlast a renaming. */
  columns: { number: number; name: string }[];
  /** The names of the primary key's columns. */
  key: string[];
}

/** All rows of a table at one moment. */
export interface TableSnapshot {
  table: TableDescription;
  /** As PostgreSQL prints records, one straight after another. */
  records: string;
}

/** It counts only if its receipt is still in the database when the run has ended, and so was not rolled back. */
interface Undoable {
  receipt: string;
}

/** A write in a traced run. With neither row, it emptied or filled the whole table. */
export interface RowWriteEvent extends Undoable {
  kind: 'write';
  root: string;
  operation: 'INSERT' | 'UPDATE' | 'DELETE' | 'EMPTY' | 'FILL';
  before: string | null;
  after: string | null;
  /** The call stack, innermost frame first. */
  context: string;
}

export type TableEvent =
  /** Before a session's first write. `at` is the server's clock. */
  | ({ kind: 'first'; at: number } & TableSnapshot)
  /** At the end of the run, or of a temporary table's session. */
  | ({ kind: 'last' } & TableSnapshot)
  /** The rows of one partition or plain table, which may be about to vanish. */
  | ({ kind: 'seen'; leaf: string; atCommit: boolean } & TableSnapshot & Undoable)
  /** What was last seen of it has vanished. */
  | ({ kind: 'emptied' | 'dropped'; leaf: string } & Undoable)
  /** A later transaction writes to it, and finds what was seen at a commit still there, or gone. */
  | ({ kind: 'outlived' | 'refilled'; leaf: string } & Undoable)
  | ({ kind: 'made'; table: TableDescription } & Undoable)
  | { kind: 'attached'; root: string }
  | { kind: 'written'; root: string }
  | { kind: 'unreadable'; name: string; why: string }
  | RowWriteEvent;

export type CallEvent =
  /** `records` holds the arguments. */
  | { kind: 'called'; call: string; stages: string[]; names: string[]; records: string }
  /** `records` holds one value. */
  | { kind: 'returned'; call: string; records: string };

export type FollowedEvent = TableEvent | CallEvent;

export function readEvent(text: string): FollowedEvent {
  const endOfJson = text.indexOf('\n');
  return { ...JSON.parse(text.slice(0, endOfJson)), records: text.slice(endOfJson + 1) };
}
