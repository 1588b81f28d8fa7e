// Files carry these, since a mutant's code may run in a command or a thread, which has no pipe to the runner.
import { join } from 'node:path';

export const MAILBOX_VARIABLE = 'GOLDSTAGE_MUTANTS';

/** A process reads it as it starts, and a worker again before each step. */
export type MutantOrder = { kind: 'rest' | 'list files' | 'trace' } | { kind: 'mutate'; id: string };

export type MutantNote =
  | { kind: 'loaded'; url: string }
  /** Outside a worker, all is `duringLoad`. */
  | { kind: 'reached'; id: string; duringLoad: boolean };

export const orderFileIn = (mailbox: string) => join(mailbox, 'order.json');
export const notesFileIn = (mailbox: string) => join(mailbox, 'notes.jsonl');
