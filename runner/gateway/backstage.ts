import type { Session } from '../postgres/session.js';
import { type Channel, IGNORE, type Sink } from '../wire/channel.js';
import { encode, readFields, SYNC, typeOf } from '../wire/messages.js';
import { collect, type QueryResult } from '../wire/query.js';

const NAME = 'goldstage_aside';
const NO_TYPES = Buffer.alloc(2);
const NO_VALUES = Buffer.alloc(6);
const EXECUTE_UNNAMED = encode('E', '', 0);

export const closeStatement = (name: string) => encode('C', Buffer.from('S'), name);

/** Runs one statement between a client's messages. A simple query would destroy its unnamed statement and portal. */
export function sendAside(channel: Channel, sql: string, sink: Sink, name = NAME): void {
  const run = [encode('B', name, name, NO_VALUES), encode('E', name, 0), encode('C', Buffer.from('P'), name)];
  for (const message of [closeStatement(name), encode('P', name, sql, NO_TYPES), ...run]) channel.send(message, sink);
}

/** The gateway's own statements on a shared session. They leave with the client's next message, in its round trip. */
export class Backstage {
  private readonly binds = new Map<string, Buffer>();
  private readonly mustSucceed: Sink;
  private made = 0;

  constructor(
    private readonly session: Session,
    onFailure: (message: string) => void,
  ) {
    this.mustSucceed = {
      reply(message) {
        if (typeOf(message) === 'E') onFailure(readFields(message).M ?? '');
      },
    };
  }

  run(sql: string): void {
    sendAside(this.session, sql, this.mustSucceed);
  }

  /** For the few statements sent all the time. It takes the unnamed portal, so only between transactions. */
  runPrepared(sql: string): void {
    let bind = this.binds.get(sql);
    if (!bind) {
      const name = `${NAME}_${++this.made}`;
      this.session.send(encode('P', name, sql, NO_TYPES), this.mustSucceed);
      bind = encode('B', '', name, NO_VALUES);
      this.binds.set(sql, bind);
    }
    this.session.send(bind, this.mustSucceed);
    this.session.send(EXECUTE_UNNAMED, this.mustSucceed);
  }

  /** After DEALLOCATE ALL. */
  forgetPrepared(): void {
    this.binds.clear();
  }

  /** Waits until everything sent has been answered. */
  sync(): Promise<void> {
    return new Promise((resolve) => this.session.send(SYNC, { reply: IGNORE.reply, done: () => resolve() }));
  }

  /** Runs a statement that may fail, and gives its error. `hear` gets its notices. */
  async attempt(sql: string, hear: (notice: Buffer) => void): Promise<Buffer | undefined> {
    let error: Buffer | undefined;
    sendAside(this.session, sql, {
      reply(message) {
        if (typeOf(message) === 'E') error = message;
        else if (typeOf(message) === 'N') hear(message);
      },
    });
    await this.sync();
    return error;
  }

  ask(sql: string): Promise<QueryResult> {
    return new Promise((resolve, reject) => {
      const answer = collect(resolve, reject);
      sendAside(this.session, sql, { reply: answer.reply });
      this.session.send(SYNC, answer);
    });
  }
}
