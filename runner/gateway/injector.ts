import type { Session } from '../postgres/session.js';
import { type Channel, IGNORE, type ReplyListener, type Sink } from '../wire/channel.js';
import {
  bindMessage,
  closePortalMessage,
  closeStatementMessage,
  executeMessage,
  parseMessage,
  UNNAMED,
} from '../wire/client-messages.js';
import { ServerMessage } from '../wire/message-types.js';
import { ErrorField, readFields, SYNC, typeOf } from '../wire/messages.js';
import { collect, type QueryResult } from '../wire/query.js';
import { isErrorResponse } from '../wire/server-messages.js';

const INJECTED_NAME = 'goldstage_aside';
const EXECUTE_UNNAMED = executeMessage(UNNAMED);

/** Runs one statement between a client's messages. A simple query would destroy its unnamed statement and portal. */
export function injectStatement(channel: Channel, sql: string, sink: Sink, name = INJECTED_NAME): void {
  channel.send(closeStatementMessage(name), sink);
  channel.send(parseMessage(name, sql), sink);
  channel.send(bindMessage(name, name), sink);
  channel.send(executeMessage(name), sink);
  channel.send(closePortalMessage(name), sink);
}

/** Sends the gateway's own statements on a shared session. They leave with the client's next message, in its round trip. */
export class Injector {
  /** By their SQL, the Bind messages of the statements that are prepared. */
  private readonly binds = new Map<string, Buffer>();
  private readonly mustSucceed: Sink;
  private preparedCount = 0;

  constructor(
    private readonly session: Session,
    onFailure: (message: string) => void,
  ) {
    this.mustSucceed = {
      reply(message) {
        if (isErrorResponse(message)) onFailure(readFields(message)[ErrorField.Message] ?? '');
      },
    };
  }

  run(sql: string): void {
    injectStatement(this.session, sql, this.mustSucceed);
  }

  /** For the few statements sent all the time. It takes the unnamed portal, so only between transactions. */
  runPrepared(sql: string, sink = this.mustSucceed): void {
    const bind = this.binds.get(sql) ?? this.prepare(sql);
    this.session.send(bind, sink);
    this.session.send(EXECUTE_UNNAMED, sink);
  }

  /** After DEALLOCATE ALL. */
  forgetPrepared(): void {
    this.binds.clear();
  }

  /** Waits until everything sent has been answered. */
  sync(): Promise<void> {
    return new Promise((resolve) => {
      this.session.send(SYNC, { reply: IGNORE.reply, done: () => resolve() });
    });
  }

  /** Runs a statement that may fail, and gives its ErrorResponse. */
  async attempt(sql: string, onNotice: ReplyListener): Promise<Buffer | undefined> {
    let error: Buffer | undefined;
    injectStatement(this.session, sql, {
      reply(message) {
        const type = typeOf(message);
        if (type === ServerMessage.ErrorResponse) error = message;
        if (type === ServerMessage.NoticeResponse) onNotice(message);
      },
    });
    await this.sync();
    return error;
  }

  query(sql: string): Promise<QueryResult> {
    return new Promise((resolve, reject) => {
      const answer = collect(resolve, reject);
      injectStatement(this.session, sql, { reply: answer.reply });
      this.session.send(SYNC, answer);
    });
  }

  /** Likewise for a query that is asked often. It takes the unnamed portal, so only as a transaction ends. */
  queryPrepared(sql: string): Promise<QueryResult> {
    return new Promise((resolve, reject) => {
      const answer = collect(resolve, reject);
      this.runPrepared(sql, { reply: answer.reply });
      this.session.send(SYNC, answer);
    });
  }

  private prepare(sql: string): Buffer {
    this.preparedCount++;
    const name = `${INJECTED_NAME}_${this.preparedCount}`;
    this.session.send(parseMessage(name, sql), this.mustSucceed);
    const bind = bindMessage(UNNAMED, name);
    this.binds.set(sql, bind);
    return bind;
  }
}
