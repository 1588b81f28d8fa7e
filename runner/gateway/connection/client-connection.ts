import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { messageOf } from '../../system/errors.js';
import { IGNORE, type Sink } from '../../wire/channel.js';
import { Framer } from '../../wire/framing.js';
import { ClientMessage, ServerMessage, TransactionStatus } from '../../wire/message-types.js';
import {
  BODY_START,
  CANCEL_REQUEST,
  encode,
  GSS_REQUEST,
  readStatus,
  readString,
  SSL_REQUEST,
  typeOf,
} from '../../wire/messages.js';
import { encodeFields, fatalResponse, isReadyForQuery, readyForQuery } from '../../wire/server-messages.js';
import { SqlError } from '../../wire/sql-error.js';
import { SqlState } from '../../wire/sql-state.js';
import type { Backend } from '../backend.js';
import { Instrument, type Observer } from '../instrument.js';
import { checkMessage } from './check-message.js';
import { ReplyWriter } from './reply-writer.js';
import { readCancelKey, readRequestCode, readStartup, type Startup } from './startup.js';

/** What a connection needs of its gateway. */
export interface ConnectionHost {
  checkPassword(password: string): boolean;
  admit(startup: Startup): Promise<Backend>;
  observer(): Observer | undefined;
  /** False between cases, when nothing may be sent. */
  accepting(): boolean;
  cancel(key: Buffer): void;
}

interface Relay {
  instrument: Instrument;
  /** For a Query or a Sync, whose answer is waited for even if the client leaves. */
  awaitedSink: Sink;
  plainSink: Sink;
}

type Phase =
  | { kind: 'starting' }
  | { kind: 'authenticating'; startup: Startup }
  | { kind: 'refused' }
  /** A client may send on without waiting to be let in. */
  | { kind: 'connecting'; earlyMessages: Buffer[] }
  | { kind: 'relaying'; relay: Relay };

const STARTUP_LIMIT_BYTES = 10_000;
const MESSAGE_LIMIT_BYTES = 256 * 2 ** 20;

const NO_ENCRYPTION = Buffer.from('N');
const AUTHENTICATION_OK = encode(ServerMessage.Authentication, 0);
const AUTHENTICATION_CLEARTEXT_PASSWORD = encode(ServerMessage.Authentication, 3);
const CLIENT_GONE = encode(ClientMessage.CopyFail, 'the client has gone');

/** A process id and a secret. The first byte is zero, so that the id is positive. */
function makeCancelKey(): Buffer {
  return Buffer.concat([Buffer.alloc(1), randomBytes(7)]);
}

/** A client that is closed while it connects sends one in place of its start-up message or its password. */
function isTerminate(bytes: Buffer): boolean {
  return typeOf(bytes) === ClientMessage.Terminate;
}

function refusalFor(error: unknown): Buffer {
  if (error instanceof SqlError) return encodeFields(ServerMessage.ErrorResponse, error.fields);
  return fatalResponse(SqlState.ServerRejectedConnection, messageOf(error));
}

/** One client's socket: its handshake, then its messages on their way to a backend and the replies on their way back. */
export class ClientConnection {
  readonly cancelKey = makeCancelKey();
  /** Resolves when the socket has closed and the backend has finished what it was sent. */
  readonly finished: Promise<void>;
  backend: Backend | undefined;
  inTransaction = false;
  private readonly framer = new Framer((message) => this.receive(message));
  private readonly writer: ReplyWriter;
  private phase: Phase = { kind: 'starting' };
  private awaitedAnswers = 0;
  private ended = false;
  private resolveFinished = () => {};

  constructor(
    private readonly socket: Socket,
    private readonly host: ConnectionHost,
  ) {
    this.finished = new Promise((resolve) => {
      this.resolveFinished = resolve;
    });
    this.writer = new ReplyWriter(socket);
    this.framer.typed = false;
    this.framer.limit = STARTUP_LIMIT_BYTES;
    socket.on('data', (chunk: Buffer) => this.read(chunk));
    socket.on('end', () => this.end());
    socket.on('close', () => this.end());
    // An error is followed by 'close'.
    socket.on('error', () => {});
  }

  /** Closes at once, whatever is under way. */
  drop(): void {
    this.awaitedAnswers = 0;
    this.ended = true;
    this.socket.destroy();
    this.releaseBackend();
  }

  private read(chunk: Buffer): void {
    if (this.ended) return;
    try {
      this.framer.push(chunk);
    } catch (error) {
      if (this.phase.kind === 'starting' && isTerminate(chunk)) this.end();
      else this.refuse(SqlState.ProtocolViolation, messageOf(error));
    }
  }

  private receive(message: Buffer): void {
    const { phase } = this;
    switch (phase.kind) {
      case 'relaying':
        this.relay(message, phase.relay);
        break;
      case 'starting':
        this.answerRequest(message);
        break;
      case 'authenticating':
        this.authenticate(message, phase.startup);
        break;
      case 'connecting':
        phase.earlyMessages.push(message);
        break;
      case 'refused':
        break;
    }
  }

  private answerRequest(message: Buffer): void {
    switch (readRequestCode(message)) {
      case SSL_REQUEST:
      case GSS_REQUEST:
        this.writer.write(NO_ENCRYPTION);
        break;
      case CANCEL_REQUEST:
        this.host.cancel(readCancelKey(message));
        this.end();
        break;
      default:
        this.askForPassword(readStartup(message));
    }
  }

  private askForPassword(startup: Startup): void {
    if (startup.negotiation) this.writer.write(startup.negotiation);
    this.writer.write(AUTHENTICATION_CLEARTEXT_PASSWORD);
    this.framer.typed = true;
    this.phase = { kind: 'authenticating', startup };
  }

  private authenticate(message: Buffer, startup: Startup): void {
    if (isTerminate(message)) {
      this.end();
      return;
    }
    if (this.hasRightPassword(message)) {
      void this.connect(startup);
      return;
    }
    this.phase = { kind: 'refused' };
    const why = `password authentication failed for user "${startup.user}": goldstage's is in PGPASSWORD`;
    this.refuse(SqlState.InvalidPassword, why);
  }

  private hasRightPassword(message: Buffer): boolean {
    if (typeOf(message) !== ClientMessage.Password) return false;
    const [password] = readString(message, BODY_START);
    return this.host.checkPassword(password);
  }

  private async connect(startup: Startup): Promise<void> {
    const earlyMessages: Buffer[] = [];
    this.phase = { kind: 'connecting', earlyMessages };
    this.framer.limit = MESSAGE_LIMIT_BYTES;
    try {
      const backend = await this.host.admit(startup);
      if (this.ended) {
        backend.close();
        return;
      }
      this.attach(backend);
      this.welcome(backend);
      for (const message of earlyMessages) this.receive(message);
    } catch (error) {
      this.writer.write(refusalFor(error));
      this.end();
    }
  }

  private attach(backend: Backend): void {
    this.backend = backend;
    backend.onUnasked = (message) => this.writer.write(message);
    backend.onLost = () => this.loseBackend();
    const reply = (message: Buffer) => this.passReply(message, backend);
    const relay: Relay = {
      instrument: new Instrument(backend, () => this.host.observer()),
      awaitedSink: { reply, done: () => this.countAnswer() },
      plainSink: { reply },
    };
    this.phase = { kind: 'relaying', relay };
  }

  private welcome(backend: Backend): void {
    this.writer.write(AUTHENTICATION_OK);
    this.writer.reportParameters(backend);
    this.writer.write(encode(ServerMessage.BackendKeyData, this.cancelKey));
    this.writer.write(readyForQuery(TransactionStatus.Idle));
  }

  private relay(message: Buffer, { instrument, awaitedSink, plainSink }: Relay): void {
    if (this.ended) return;
    const type = typeOf(message);
    if (type === ClientMessage.Terminate) {
      this.end();
      return;
    }
    checkMessage(message);
    if (!this.host.accepting()) {
      this.refuse(SqlState.AdminShutdown, 'the case that made this connection has ended');
      return;
    }
    if (type === ClientMessage.Query || type === ClientMessage.Sync) {
      this.awaitedAnswers++;
      instrument.send(message, awaitedSink);
    } else {
      instrument.send(message, plainSink);
    }
  }

  private passReply(reply: Buffer, backend: Backend): void {
    if (isReadyForQuery(reply)) {
      this.inTransaction = readStatus(reply) !== TransactionStatus.Idle;
      this.writer.reportParameters(backend);
    }
    this.writer.write(reply);
  }

  private countAnswer(): void {
    this.awaitedAnswers--;
    if (this.ended && this.awaitedAnswers <= 0) this.releaseBackend();
  }

  private loseBackend(): void {
    this.awaitedAnswers = 0;
    if (this.ended) this.releaseBackend();
    else this.end();
  }

  private refuse(code: string, why: string): void {
    this.writer.write(fatalResponse(code, why));
    this.end();
  }

  /** A real server finishes the statements that it was sent, even when their client has left. Only a COPY cannot. */
  private end(): void {
    if (this.ended) return;
    this.ended = true;
    this.writer.flush();
    if (this.awaitedAnswers > 0) this.backend?.send(CLIENT_GONE, IGNORE);
    else this.releaseBackend();
    this.socket.destroySoon();
  }

  private releaseBackend(): void {
    if (this.phase.kind === 'relaying') this.phase.relay.instrument.close();
    this.resolveFinished();
  }
}
