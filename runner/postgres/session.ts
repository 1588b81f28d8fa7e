import type { Duplex } from 'node:stream';
import { messageOf } from '../system/errors.js';
import type { Channel, Sink } from '../wire/channel.js';
import { Framer } from '../wire/framing.js';
import { ClientMessage, ServerMessage, TransactionStatus } from '../wire/message-types.js';
import { readFields, readStatus, typeOf } from '../wire/messages.js';
import { type QueryResult, query } from '../wire/query.js';
import { SqlError } from '../wire/sql-error.js';
import { readParameterStatus } from './parameter-status.js';
import { type PendingMessage, PendingMessages } from './pending-messages.js';

/** A connection that has passed start-up and is ready for a query. */
export interface ServerLink {
  stream: Duplex;
  /** What the server has reported by ParameterStatus. */
  parameters: Map<string, string>;
  /** Asks the server to cancel the running statement. */
  cancel(): void;
}

/** The connection ended under a caller that was waiting for it. */
export class ConnectionLost extends Error {
  override name = 'ConnectionLost';
}

/** For each type of message that the server answers, the replies that complete it. */
const LAST_REPLIES = new Map<string, string[]>([
  [ClientMessage.Parse, [ServerMessage.ParseComplete]],
  [ClientMessage.Bind, [ServerMessage.BindComplete]],
  [ClientMessage.Close, [ServerMessage.CloseComplete]],
  [ClientMessage.Describe, [ServerMessage.RowDescription, ServerMessage.NoData]],
  [
    ClientMessage.Execute,
    [ServerMessage.CommandComplete, ServerMessage.EmptyQueryResponse, ServerMessage.PortalSuspended],
  ],
  [ClientMessage.Sync, [ServerMessage.ReadyForQuery]],
  [ClientMessage.Query, [ServerMessage.ReadyForQuery]],
  [ClientMessage.FunctionCall, [ServerMessage.ReadyForQuery]],
]);

/** The steps of an extended query. They need no prompt answer, and after one fails the server skips to a Sync. */
const EXTENDED_STEPS = new Set<string>([
  ClientMessage.Parse,
  ClientMessage.Bind,
  ClientMessage.Describe,
  ClientMessage.Execute,
  ClientMessage.Close,
]);

/**
 * One backend, spoken to in the wire protocol. It pairs each reply with the message that caused it, so callers can
 * pipeline, and the gateway can slip its own statements between a client's. Values stay PostgreSQL's text.
 */
export class Session implements Channel {
  readonly parameters: Map<string, string>;
  /** Unlike `superuser`, it stays while the session acts as another role. */
  readonly loggedInAsSuperuser: boolean;
  /** Counts changes of `parameters`. */
  parameterVersion = 0;
  /** The `TransactionStatus` of the last ReadyForQuery. */
  status: string = TransactionStatus.Idle;
  /** After an error in the extended protocol, the server drops every message up to a Sync. */
  skipping = false;
  lost: Error | undefined;
  /** Sees every notice first, and answers true to keep it from the sink. */
  onNotice: (message: Buffer) => boolean = () => false;
  /** Gets what no message asked for: notifications, and the error with which a server ends the session. */
  onUnasked: (message: Buffer) => void = () => {};
  onLost: (why: Error) => void = () => {};

  private readonly pending = new PendingMessages();
  private outgoing: Buffer[] = [];
  private flushDue = false;
  /** Whether the server is waiting for the data of a COPY. */
  private copying = false;
  private fatalError: Error | undefined;

  constructor(private readonly link: ServerLink) {
    this.parameters = link.parameters;
    this.loggedInAsSuperuser = this.superuser;
    const framer = new Framer((message) => this.receive(message));
    link.stream.on('data', (chunk: Buffer) => {
      try {
        framer.push(chunk);
      } catch (error) {
        this.lose(`cannot read the server's reply: ${messageOf(error)}`);
      }
    });
    link.stream.on('error', (error) => this.lose(`lost the database server: ${error.message}`));
    link.stream.on('close', () => this.lose('the database server closed the connection'));
    link.stream.resume();
  }

  /** Whether every message sent has been answered. */
  get idle(): boolean {
    return this.pending.empty;
  }

  get superuser(): boolean {
    return this.parameters.get('is_superuser') === 'on';
  }

  /** Rejects with a SqlError, or a ConnectionLost. Queries made in one tick share a round trip. */
  query(sql: string, copyData?: Uint8Array): Promise<QueryResult> {
    return query(this, sql, copyData);
  }

  /** What needs no prompt answer (Parse, Bind, Execute…) leaves with the next Sync, Flush or Query. */
  send(message: Buffer, sink: Sink): void {
    const type = typeOf(message);
    if (this.lost || this.serverWouldIgnore(type)) {
      sink.done?.(this.lost);
      return;
    }
    if (type === ClientMessage.Sync) this.skipping = false;
    this.outgoing.push(message);
    if (!EXTENDED_STEPS.has(type)) this.flushSoon();

    const getsReply = LAST_REPLIES.has(type);
    if (getsReply) {
      this.pending.add({ type, sink });
      return;
    }
    const endsCopy = type === ClientMessage.CopyDone || type === ClientMessage.CopyFail;
    if (endsCopy) {
      this.copying = false;
      this.pending.markCopyEnd();
    }
    sink.done?.();
  }

  cancel(): void {
    if (!this.lost) this.link.cancel();
  }

  close(): void {
    this.onLost = () => {};
    this.lose('the session was closed');
  }

  private serverWouldIgnore(type: string): boolean {
    if (type === ClientMessage.Sync) return this.copying;
    return this.skipping;
  }

  private flushSoon(): void {
    if (this.flushDue) return;
    this.flushDue = true;
    process.nextTick(() => this.flush());
  }

  private flush(): void {
    this.flushDue = false;
    if (this.outgoing.length === 0 || this.lost) return;
    const bytes = this.outgoing.length === 1 ? this.outgoing[0] : Buffer.concat(this.outgoing);
    this.link.stream.write(bytes);
    this.outgoing = [];
  }

  private receive(message: Buffer): void {
    if (this.lost) return;
    const type = typeOf(message);
    if (type === ServerMessage.ParameterStatus) {
      const { name, value } = readParameterStatus(message);
      this.parameters.set(name, value);
      this.parameterVersion++;
      return;
    }
    if (type === ServerMessage.NoticeResponse && this.onNotice(message)) return;
    if (type === ServerMessage.ErrorResponse) this.rememberIfFatal(message);

    const asked = this.pending.oldest;
    if (!asked || type === ServerMessage.NotificationResponse) this.onUnasked(message);
    else this.deliver(message, type, asked);
  }

  /** Such an error says more than the closed socket that follows it. */
  private rememberIfFatal(error: Buffer): void {
    const fields = readFields(error);
    const { V: severity } = fields;
    if (severity === 'FATAL' || severity === 'PANIC') this.fatalError = new SqlError(fields);
  }

  private deliver(reply: Buffer, type: string, asked: PendingMessage): void {
    const isError = type === ServerMessage.ErrorResponse;
    if (isError) this.copying = false;
    else if (type === ServerMessage.ReadyForQuery) this.status = readStatus(reply);
    else if (type === ServerMessage.CopyInResponse) this.startCopy();

    asked.sink.reply(reply);
    // The sink may have closed the session.
    if (this.lost) return;
    if (isError && EXTENDED_STEPS.has(asked.type)) this.skipToSync();
    else if (LAST_REPLIES.get(asked.type)?.includes(type)) this.pending.takeOldest().done?.();
  }

  private skipToSync(): void {
    const skipped = this.pending.takeUntilSync();
    this.skipping = this.pending.empty;
    for (const sink of skipped) sink.done?.();
  }

  /** The server ignores a Sync that reaches it during COPY IN, and clients do send one. */
  private startCopy(): void {
    let ignoredSync = this.pending.takeSecond(ClientMessage.Sync);
    while (ignoredSync) {
      ignoredSync.sink.done?.();
      ignoredSync = this.pending.takeSecond(ClientMessage.Sync);
    }
    const allDataSent = this.pending.takeCopyEnd();
    if (!allDataSent) this.copying = true;
  }

  private lose(why: string): void {
    if (this.lost) return;
    this.lost = this.fatalError ?? new ConnectionLost(why);
    this.link.stream.destroy();
    this.onLost(this.lost);
    while (!this.pending.empty) this.pending.takeOldest().done?.(this.lost);
  }
}
