import type { ReplyListener } from '../../wire/channel.js';
import type { ClientStatement } from '../statements/classify.js';
import type { StatementStart } from './track-statement.js';

export type ReplyEdit = (reply: Buffer) => Buffer;

export const UNEDITED: ReplyEdit = (reply) => reply;

/** A statement of a client, in either protocol, that has been stopped on its way to the server. */
export interface Intercepted {
  statement: ClientStatement;
  /** Its message has several statements, which PostgreSQL treats as a transaction block. */
  inBlock: boolean;
  /** Gives the client a reply of the gateway's making. */
  reply: ReplyListener;
  /** Sends it to the server after all. `edit` may change the replies. */
  forward(edit?: ReplyEdit): Promise<void>;
}

export interface MessageStart {
  inBlock: boolean;
  /** A FunctionCall, which is how drivers open large objects. */
  callsFunction?: boolean;
}

/** How a client's transactions are carried out on a shared session. */
export interface Transactions {
  /** The `TransactionStatus` that ReadyForQuery tells the client. */
  readonly status: string;
  /** Whether the open transaction may have changed the schema, in a way that nobody has looked at yet. */
  readonly changesSchema: boolean;
  /** Whether `perform` must see this statement. */
  intercepts(statement: ClientStatement): boolean;
  /** Before anything of the client's goes to the server. */
  enter(message: MessageStart): void;
  /** Before a statement runs. */
  note(start: StatementStart): void;
  /** Everything sent before has been answered. */
  perform(intercepted: Intercepted): Promise<void>;
  /** At the end of a simple query or a pipeline. False if the implicit commit failed, which `reply` has been told. */
  finish(reply: ReplyListener): Promise<boolean> | boolean;
  /** The client has gone. */
  abandon(): Promise<void>;
}
