import type { Session } from '../../postgres/session.js';
import { IGNORE, type ReplyListener, type Sink } from '../../wire/channel.js';
import { closeStatementMessage, UNNAMED } from '../../wire/client-messages.js';
import { ServerMessage } from '../../wire/message-types.js';
import { typeOf } from '../../wire/messages.js';
import { injectStatement } from '../injector.js';
import type { ClientStatement } from '../statements/classify.js';

export interface PreparedStatement {
  /** The Parse message or the PREPARE statement that made it. */
  source: { kind: 'parse'; message: Buffer } | { kind: 'sql'; sql: string };
  statement: ClientStatement | undefined;
}

type ByName = Map<string, PreparedStatement>;

/** Stands for a statement of which it is not known whether the server has it. */
const DOUBTFUL: PreparedStatement = { source: { kind: 'sql', sql: '' }, statement: undefined };

/** It does nothing, and is done when all before it have been answered or skipped. */
const MARKER = closeStatementMessage('goldstage_none');

function setOrDelete(statements: ByName, name: string, prepared: PreparedStatement | undefined): void {
  if (prepared) statements.set(name, prepared);
  else statements.delete(name);
}

/** The type of the reply which shows that the server has `prepared`, or with none, that it has closed the name. */
function confirmationOf(prepared: PreparedStatement | undefined): string {
  if (!prepared) return ServerMessage.CloseComplete;
  if (prepared.source.kind === 'sql') return ServerMessage.CommandComplete;
  return ServerMessage.ParseComplete;
}

/**
 * One client's prepared statements. Names stay as the client gave them, so errors read as on a plain server; when the
 * session holds another client's statement under a name, that one is closed and this one prepared again.
 */
export class PreparedStatements {
  /** As they will be once the messages under way have been carried out. */
  private readonly expected: ByName = new Map();
  /** As they are for sure. */
  private readonly confirmed: ByName = new Map();

  /** `onServer` is shared by the session's clients. */
  constructor(
    private readonly session: Session,
    private readonly onServer: ByName,
  ) {}

  /** Whether PREPARE made any. A driver remembers those of the protocol, and counts on them in the next case. */
  get hasAnyFromSql(): boolean {
    return [...this.expected.values()].some(({ source }) => source.kind === 'sql');
  }

  get(name: string): PreparedStatement | undefined {
    return this.expected.get(name);
  }

  /** Makes `name` mean on the server what it means to this client. `onError` hears if it can no longer be prepared. */
  align(name: string, onError: ReplyListener): void {
    const wanted = this.expected.get(name);
    if (this.onServer.get(name) === wanted) return;

    let succeeded = false;
    const sink: Sink = {
      reply(reply) {
        const type = typeOf(reply);
        if (type === ServerMessage.ErrorResponse) onError(reply);
        if (type === confirmationOf(wanted)) succeeded = true;
      },
    };
    this.session.send(closeStatementMessage(name), sink);
    if (wanted) this.prepareAgain(wanted, sink);
    setOrDelete(this.onServer, name, wanted);
    this.session.send(MARKER, {
      reply: IGNORE.reply,
      done: () => {
        if (!succeeded) this.onServer.set(name, DOUBTFUL);
      },
    });
  }

  /** Sends the Parse `message`, which makes `prepared`. */
  parse(name: string, prepared: PreparedStatement, message: Buffer, sink: Sink): void {
    const isNamed = name !== UNNAMED;
    const serverWillRefuse = isNamed && this.expected.has(name);
    if (isNamed) this.align(name, sink.reply);
    if (serverWillRefuse) this.session.send(message, sink);
    else this.sendChange(name, prepared, message, sink);
  }

  /** Sends the Close `message`. */
  close(name: string, message: Buffer, sink: Sink): void {
    this.sendChange(name, undefined, message, sink);
  }

  closeAll(): void {
    for (const [name, prepared] of this.expected) {
      if (this.onServer.get(name) === prepared) this.close(name, closeStatementMessage(name), IGNORE);
    }
  }

  /** The server has made or dropped it. */
  record(name: string, prepared: PreparedStatement | undefined): void {
    setOrDelete(this.expected, name, prepared);
    setOrDelete(this.confirmed, name, prepared);
    setOrDelete(this.onServer, name, prepared);
  }

  /** The server has dropped them all. */
  clear(): void {
    this.expected.clear();
    this.confirmed.clear();
    this.onServer.clear();
  }

  private prepareAgain({ source }: PreparedStatement, sink: Sink): void {
    if (source.kind === 'sql') injectStatement(this.session, source.sql, sink);
    else this.session.send(source.message, sink);
  }

  /** Counts on the change at once, and takes it back if the server refuses or skips the message. */
  private sendChange(name: string, prepared: PreparedStatement | undefined, message: Buffer, sink: Sink): void {
    setOrDelete(this.expected, name, prepared);
    setOrDelete(this.onServer, name, prepared);
    let lastReplyType: string | undefined;
    this.session.send(message, {
      reply(reply) {
        lastReplyType = typeOf(reply);
        sink.reply(reply);
      },
      done: (lost) => {
        if (lastReplyType === confirmationOf(prepared)) {
          setOrDelete(this.confirmed, name, prepared);
        } else {
          if (lastReplyType === ServerMessage.ErrorResponse) this.confirmed.delete(name);
          setOrDelete(this.expected, name, this.confirmed.get(name));
          this.onServer.set(name, DOUBTFUL);
        }
        sink.done?.(lost);
      },
    });
  }
}
