import type { Session } from '../postgres/session.js';
import { IGNORE, type Sink } from '../wire/channel.js';
import { typeOf } from '../wire/messages.js';
import { closeStatement, sendAside } from './backstage.js';
import type { Statement } from './classify.js';

export interface Prepared {
  /** The Parse message or the PREPARE statement that made it. */
  source: Buffer | string;
  statement: Statement | undefined;
}

/** Stands for a statement of which it is not known whether the server has it. */
const DOUBTFUL: Prepared = { source: '', statement: undefined };

/**
 * One client's prepared statements. Names stay as the client gave them, so errors read as on a plain server; when the
 * session holds another client's statement under a name, that one is closed and this one prepared again.
 */
export class PreparedStatements {
  /** As they will be once the messages under way have been carried out, and as they are for sure. */
  private readonly own = new Map<string, Prepared>();
  private readonly confirmed = new Map<string, Prepared>();

  /** `onServer` is shared by the session's clients. */
  constructor(
    private readonly session: Session,
    private readonly onServer: Map<string, Prepared>,
  ) {}

  get(name: string): Prepared | undefined {
    return this.own.get(name);
  }

  /** Makes `name` mean on the server what it means to this client. `errors` hears if it can no longer be prepared. */
  align(name: string, errors: Sink): void {
    const wanted = this.own.get(name);
    if (this.onServer.get(name) === wanted) return;
    const last = !wanted ? '3' : typeof wanted.source === 'string' ? 'C' : '1';
    let succeeded = false;
    const sink: Sink = {
      reply(message) {
        if (typeOf(message) === 'E') errors.reply(message);
        succeeded ||= typeOf(message) === last;
      },
    };
    this.session.send(closeStatement(name), sink);
    if (typeof wanted?.source === 'string') sendAside(this.session, wanted.source, sink);
    else if (wanted) this.session.send(wanted.source, sink);
    this.note(this.onServer, name, wanted);
    this.session.send(closeStatement('goldstage_none'), {
      reply: IGNORE.reply,
      done: () => succeeded || this.onServer.set(name, DOUBTFUL),
    });
  }

  /** Sends a Parse, or with no `made` a Close, and takes it back if the server refuses or skips it. */
  change(name: string, made: Prepared | undefined, message: Buffer, sink: Sink): void {
    const before = this.own.get(name);
    if (made && name) this.align(name, sink);
    if (made && name && before) {
      this.session.send(message, sink);
      return;
    }
    for (const where of [this.own, this.onServer]) this.note(where, name, made);
    let answer = '';
    this.session.send(message, {
      reply(reply) {
        answer = typeOf(reply);
        sink.reply(reply);
      },
      done: (lost) => {
        const carriedOut = answer === '1' || answer === '3';
        if (carriedOut || answer === 'E') this.note(this.confirmed, name, carriedOut ? made : undefined);
        if (!carriedOut) {
          this.note(this.own, name, this.confirmed.get(name));
          this.onServer.set(name, DOUBTFUL);
        }
        sink.done?.(lost);
      },
    });
  }

  /** The server has made or dropped it. */
  record(name: string, prepared: Prepared | undefined): void {
    for (const where of [this.own, this.confirmed, this.onServer]) this.note(where, name, prepared);
  }

  /** The server has dropped them all. */
  clear(): void {
    for (const where of [this.own, this.confirmed, this.onServer]) where.clear();
  }

  closeAll(): void {
    for (const [name, prepared] of this.own) {
      if (this.onServer.get(name) === prepared) this.change(name, undefined, closeStatement(name), IGNORE);
    }
  }

  private note(where: Map<string, Prepared>, name: string, prepared: Prepared | undefined): void {
    if (prepared) where.set(name, prepared);
    else where.delete(name);
  }
}
