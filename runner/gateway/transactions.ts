import type { Sink } from '../wire/channel.js';
import type { Statement } from './classify.js';

/** One statement of a client on its way, in either protocol. */
export interface Turn {
  statement: Statement;
  /** Its message has several statements, which PostgreSQL treats as a transaction block. */
  inBlock: boolean;
  /** Gives the client a reply of the gateway's making. */
  say(message: Buffer): void;
  /** Sends it to the server after all. `edit` may change the replies. */
  forward(edit?: (reply: Buffer) => Buffer): Promise<void>;
}

/** How a client's transactions are carried out on a shared session. */
export interface Transactions {
  /** As ReadyForQuery tells the client: I idle, T in a transaction, E in a failed one. */
  readonly status: string;
  /** Whether `perform` must see this statement. */
  intercepts(statement: Statement): boolean;
  /** Before anything of the client's goes to the server. `several`: more than one statement is coming. */
  enter(several: boolean): void;
  /** Before a statement runs. */
  note(statement: Statement, leavesPortal: boolean): void;
  /** Everything sent before has been answered. */
  perform(turn: Turn): Promise<void>;
  /** At the end of a simple query or a pipeline. False if the implicit commit failed, which `sink` has been told. */
  finish(failed: boolean, sink: Sink): Promise<boolean> | boolean;
  /** The client has gone. */
  abandon(): Promise<void>;
}
