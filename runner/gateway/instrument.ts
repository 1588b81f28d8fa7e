import { withoutWrappers } from '../postgres/call-frames.js';
import { restoreClock } from '../postgres/clock.js';
import { applyEdits } from '../sql/edits.js';
import { type Channel, IGNORE, type QueuedMessage, redirectReplies, type Sink } from '../wire/channel.js';
import { queryMessage, readExecute, readParseSql, readQuerySql, replaceParseSql } from '../wire/client-messages.js';
import { ClientMessage, isCopyMessage, ServerMessage, TransactionStatus } from '../wire/message-types.js';
import { ErrorField, encode, FLUSH, readFields, readStatus, typeOf } from '../wire/messages.js';
import { encodeFields, isErrorResponse } from '../wire/server-messages.js';
import { SqlError } from '../wire/sql-error.js';
import { SqlState } from '../wire/sql-state.js';
import type { Backend } from './backend.js';
import { injectStatement } from './injector.js';
import { ClockLayer, restoringPositions } from './instrument/clock-layer.js';
import { PortalTexts } from './instrument/portal-texts.js';
import { type TappedStatement, tapQuery, tapStatements } from './instrument/statement-taps.js';

/** SQL of goldstage's own that runs beside each statement that matches. It must return no rows. */
export interface StatementTap {
  pattern: RegExp;
  when: 'before' | 'after';
  call: string;
}

/** A client's session, as one who needs it for statements of goldstage's own sees it. */
export interface FollowedClient {
  readonly backend: Backend;
  readonly inner: Channel;
  readonly status: string;
}

/** Has a use for clients' sessions, and closes them once it is done. */
export interface ClientFollower {
  willSend(client: FollowedClient, sql: string, message: 'query' | 'parse' | 'execute'): void;
  close(client: FollowedClient): void;
}

/** Has the server tell it things in notices that the clients did not ask for. */
export interface Eavesdropper {
  /** What to send in place of a client's message. */
  edit(message: Buffer): Buffer;
  /** Whether a NoticeResponse is for it alone. */
  takes(notice: Buffer): boolean;
}

/** Follows what the clients of one case send. */
export interface Observer {
  readonly eavesdropper?: Eavesdropper | undefined;
  readonly clientFollower?: ClientFollower | undefined;
  /** The statement taps that are still to fire, their parameters filled in. */
  taps(): StatementTap[];
  /** The text to run in place of a client's. All else here sees only that. */
  rewrite?: ((sql: string) => string) | undefined;
  /** False if the statement must not reach the server. */
  sent(sql: string): boolean;
  failed(error: SqlError): void;
  /** Says of a statement that it may read the real clock. */
  clockDoubt?(doubt: string): void;
  /** A NoticeResponse on its way to a client. */
  noticed?(notice: Buffer): void;
}

/** The layer below may run a statement of its own between a tap's Bind and its Execute, so their names differ. */
const TAP_NAME = 'goldstage_tap';
const STARTS_WITH_COPY = /^\s*copy\b/i;

/** `isCall` says of each statement in turn whether it is a tap's. */
function hidingTapCalls(sink: Sink, isCall: boolean[]): Sink {
  if (isCall.length === 0) return sink;
  return redirectReplies(sink, (reply) => {
    const completesCall = typeOf(reply) === ServerMessage.CommandComplete && isCall.shift();
    if (!completesCall) sink.reply(reply);
  });
}

/** The server would ignore a Sync that came ahead of a COPY's data. */
function dropLeadingSync(held: QueuedMessage[]): void {
  const [first] = held;
  if (!first || typeOf(first.message) !== ClientMessage.Sync) return;
  held.shift();
  first.sink.done?.();
}

/** The layer that every client gets, whatever the isolation: the clock, statement taps, and a record of what was sent. */
export class Instrument implements Channel, FollowedClient {
  /** The `TransactionStatus` of the last ReadyForQuery. */
  status: string = TransactionStatus.Idle;
  readonly inner: Channel;
  private readonly texts = new PortalTexts();
  /** Messages that wait until a tap has followed the statement before them. */
  private held: QueuedMessage[] | undefined;

  constructor(
    readonly backend: Backend,
    private readonly observer: () => Observer | undefined,
  ) {
    this.inner = new ClockLayer(backend, (doubt) => observer()?.clockDoubt?.(doubt));
  }

  send(original: Buffer, sink: Sink): void {
    const message = this.observer()?.eavesdropper?.edit(original) ?? original;
    if (this.held) {
      this.sendWhileHolding(message, sink, this.held);
      return;
    }
    switch (typeOf(message)) {
      case ClientMessage.Query:
        this.query(this.rewrittenQuery(message), sink);
        return;
      case ClientMessage.Parse:
        this.parse(this.rewrittenParse(message), sink);
        return;
      case ClientMessage.Execute:
        this.execute(message, sink);
        return;
      case ClientMessage.Bind:
        this.texts.noteBind(message);
        break;
      case ClientMessage.Close:
        this.texts.noteClose(message);
        break;
    }
    this.inner.send(message, this.watched(sink));
  }

  close(): void {
    const follower = this.observer()?.clientFollower;
    if (follower) follower.close(this);
    else this.inner.close();
  }

  private rewrittenQuery(message: Buffer): Buffer {
    const rewrite = this.observer()?.rewrite;
    if (!rewrite) return message;
    const { sql, encoding } = readQuerySql(message);
    return queryMessage({ sql: rewrite(sql), encoding });
  }

  private rewrittenParse(message: Buffer): Buffer {
    const rewrite = this.observer()?.rewrite;
    if (!rewrite) return message;
    const { sql, encoding } = readParseSql(message);
    return replaceParseSql(message, { sql: rewrite(sql), encoding });
  }

  private query(message: Buffer, sink: Sink): void {
    const { sql, encoding } = readQuerySql(message);
    const observer = this.observer();
    if (observer?.sent(sql) === false) return;
    observer?.clientFollower?.willSend(this, sql, 'query');

    const taps = tapQuery(sql, observer?.taps() ?? []);
    const { edits } = taps;
    let outgoing = message;
    let replies = this.watched(hidingTapCalls(sink, taps.isCall));
    if (edits.length > 0) {
      outgoing = queryMessage({ sql: applyEdits(sql, edits), encoding });
      replies = restoringPositions(replies, sql, edits);
    }

    this.queryTaps(taps.before);
    if (taps.after.length > 0) this.queryThenTaps(outgoing, replies, taps.after);
    else this.inner.send(outgoing, replies);
  }

  private parse(message: Buffer, sink: Sink): void {
    const { statement, sql } = readParseSql(message);
    this.observer()?.clientFollower?.willSend(this, sql, 'parse');
    this.texts.noteParse(statement, sql);
    this.inner.send(message, this.watched(sink));
  }

  private execute(message: Buffer, sink: Sink): void {
    const sql = this.texts.take(readExecute(message).portal);
    const observer = this.observer();
    if (sql === undefined || !observer) {
      this.inner.send(message, this.watched(sink));
      return;
    }
    if (observer.sent(sql) === false) return;
    observer.clientFollower?.willSend(this, sql, 'execute');

    const [tapped] = tapStatements(sql, observer.taps());
    if (tapped) this.executeTapped(message, sink, sql, tapped);
    else this.inner.send(message, this.watched(sink));
  }

  private executeTapped(message: Buffer, sink: Sink, sql: string, { before, after }: TappedStatement): void {
    if (this.status !== TransactionStatus.Failed) this.injectTaps(before, sink);
    const mustAwaitCopyData = after.length > 0 && STARTS_WITH_COPY.test(sql);
    if (mustAwaitCopyData) {
      this.sendAndHold(message, this.watched(sink), () => this.injectTaps(after, sink));
      return;
    }
    this.inner.send(message, this.watched(sink));
    this.injectTaps(after, sink);
  }

  /** The client hears that its query is over only after the taps, or it could end the case before they have dumped. */
  private queryThenTaps(message: Buffer, sink: Sink, calls: string[]): void {
    let ready: Buffer | undefined;
    let tapsFollow = false;
    const finish = (lost?: Error) => {
      if (ready && !lost) sink.reply(ready);
      sink.done?.(lost);
    };
    const withheld: Sink = {
      reply(reply) {
        if (typeOf(reply) === ServerMessage.ReadyForQuery) ready = reply;
        else sink.reply(reply);
      },
      done(lost) {
        if (!tapsFollow) finish(lost);
      },
    };
    this.sendAndHold(message, withheld, () => {
      tapsFollow = true;
      this.inner.send(encode(ClientMessage.Query, calls.join('; ')), { reply: IGNORE.reply, done: finish });
    });
  }

  /** Calls taps in the simple protocol. */
  private queryTaps(calls: string[]): void {
    for (const call of calls) this.inner.send(encode(ClientMessage.Query, call), IGNORE);
  }

  /** Calls taps in the extended protocol. An error there ends the client's pipeline, so `sink` is told of it. */
  private injectTaps(calls: string[], sink: Sink): void {
    const errorsOnly: Sink = {
      reply(reply) {
        if (isErrorResponse(reply)) sink.reply(reply);
      },
    };
    for (const call of calls) injectStatement(this.inner, call, errorsOnly, TAP_NAME);
  }

  /** Sends `message`, and if it succeeds lets `onSuccess` send its own before any later one of the client's. */
  private sendAndHold(message: Buffer, sink: Sink, onSuccess: () => void): void {
    const held: QueuedMessage[] = [];
    let failed = false;
    this.held = held;
    this.inner.send(message, {
      reply(reply) {
        const type = typeOf(reply);
        if (type === ServerMessage.ErrorResponse) failed = true;
        if (type === ServerMessage.CopyInResponse) dropLeadingSync(held);
        sink.reply(reply);
      },
      done: (lost) => {
        this.held = undefined;
        if (!failed) onSuccess();
        sink.done?.(lost);
        for (const next of held) this.send(next.message, next.sink);
      },
    });
    this.inner.send(FLUSH, IGNORE);
  }

  /** Only the messages of a COPY pass, since the statement under way cannot end without them. */
  private sendWhileHolding(message: Buffer, sink: Sink, held: QueuedMessage[]): void {
    const type = typeOf(message);
    if (!isCopyMessage(type)) {
      held.push({ message, sink });
    } else if (type === ClientMessage.CopyData) {
      this.inner.send(message, this.watched(sink));
    } else {
      this.inner.send(message, IGNORE);
      this.inner.send(FLUSH, IGNORE);
    }
  }

  /** Notes the transaction's status and any error on their way to `sink`. */
  private watched(sink: Sink): Sink {
    return redirectReplies(sink, (reply) => {
      const type = typeOf(reply);
      if (type === ServerMessage.ReadyForQuery) this.status = readStatus(reply);
      if (type === ServerMessage.NoticeResponse) {
        if (this.observer()?.eavesdropper?.takes(reply)) return;
        this.observer()?.noticed?.(reply);
      }
      if (type === ServerMessage.ErrorResponse) sink.reply(this.reportError(reply));
      else sink.reply(reply);
    });
  }

  /** Tells the observer, and returns the error with the client's own words for the clock. */
  private reportError(error: Buffer): Buffer {
    const fields = readFields(error);
    const where = fields[ErrorField.Where] ?? '';
    let restored = error;
    if (where.includes('_goldstage')) {
      fields[ErrorField.Where] = restoreClock(withoutWrappers(where));
      restored = encodeFields(ServerMessage.ErrorResponse, fields);
    }
    const followsEarlierError = fields[ErrorField.Code] === SqlState.InFailedSqlTransaction;
    if (!followsEarlierError) this.observer()?.failed(new SqlError(fields));
    return restored;
  }
}
