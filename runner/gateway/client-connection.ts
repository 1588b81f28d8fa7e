import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { messageOf } from '../errors.js';
import { IGNORE, type Sink } from '../wire/channel.js';
import { Framer, ProtocolError } from '../wire/framing.js';
import {
  CANCEL_REQUEST,
  complaint,
  encode,
  encodeFields,
  GSS_REQUEST,
  readString,
  SSL_REQUEST,
  typeOf,
} from '../wire/messages.js';
import { SqlError } from '../wire/sql-error.js';
import type { Backend } from './backend.js';
import { readStartup, type Startup } from './handshake.js';
import { Instrument, type Observer } from './instrument.js';

/** What a connection needs of its gateway. */
export interface Host {
  checkPassword(password: string): boolean;
  admit(startup: Startup): Promise<Backend>;
  observer(): Observer | undefined;
  /** False between cases, when nothing may be sent. */
  accepting(): boolean;
  cancel(key: Buffer): void;
}

const STARTUP_LIMIT = 10_000;
const MESSAGE_LIMIT = 256 * 2 ** 20;

/** Throws unless the message has the fields that the gateway reads. The server checks the rest. */
function checkShape(type: string, message: Buffer): void {
  if (!'QPBEDCSHFdcf'.includes(type)) throw new ProtocolError(`invalid frontend message type ${message[0]}`);
  if (!'QPBEDC'.includes(type)) return;
  const end = (at: number) => {
    const nul = message.indexOf(0, at);
    if (nul < 0) throw new ProtocolError('invalid string in message');
    return nul + 1;
  };
  const first = end('DC'.includes(type) ? 6 : 5);
  const whole =
    type === 'E'
      ? first + 4 === message.length
      : 'PB'.includes(type)
        ? end(first) + 2 <= message.length
        : first === message.length;
  if (!whole) throw new ProtocolError('invalid message format');
}

/** One client's socket: its handshake, then its messages on their way to a backend and the replies on their way back. */
export class ClientConnection {
  readonly cancelKey = Buffer.concat([Buffer.alloc(1), randomBytes(7)]);
  /** Resolves when the socket has closed and the backend has finished what it was sent. */
  readonly finished: Promise<void>;
  backend: Backend | undefined;
  inTransaction = false;
  private readonly framer = new Framer((message) => this.receive(message));
  private readonly told = new Map<string, string>();
  private toldVersion: number | undefined;
  private receive: (message: Buffer) => void = (message) => this.greet(message);
  private outgoing: Buffer[] = [];
  private unanswered = 0;
  private gone = false;
  private finish = () => {};

  constructor(
    private readonly socket: Socket,
    private readonly host: Host,
  ) {
    this.finished = new Promise((resolve) => {
      this.finish = resolve;
    });
    Object.assign(this.framer, { typed: false, limit: STARTUP_LIMIT });
    socket.on('data', (chunk: Buffer) => {
      try {
        if (!this.gone) this.framer.push(chunk);
      } catch (error) {
        this.refuse('08P01', messageOf(error));
      }
    });
    socket
      .on('error', () => {})
      .on('end', () => this.end())
      .on('close', () => this.end());
  }

  /** Closes at once, whatever is under way. */
  drop(): void {
    this.unanswered = 0;
    this.gone = true;
    this.socket.destroy();
    this.release();
  }

  private write(message: Buffer): void {
    if (this.outgoing.push(message) === 1) process.nextTick(() => this.flush());
  }

  private flush(): void {
    const [only, second] = this.outgoing;
    if (only && this.socket.writable) this.socket.write(second ? Buffer.concat(this.outgoing) : only);
    this.outgoing = [];
  }

  private refuse(code: string, why: string): void {
    this.write(complaint('FATAL', code, why));
    this.end();
  }

  /** A real server finishes the statements that it was sent, even when their client has left. */
  private end(): void {
    if (this.gone) return;
    this.gone = true;
    this.flush();
    if (this.unanswered > 0) this.backend?.send(encode('f', 'the client has gone'), IGNORE);
    else this.release();
    this.socket.destroySoon();
  }

  private release(): void {
    this.backend?.close();
    this.finish();
  }

  private greet(message: Buffer): void {
    const code = message.length >= 8 ? message.readInt32BE(4) : 0;
    if (code === SSL_REQUEST || code === GSS_REQUEST) this.write(Buffer.from('N'));
    else if (code === CANCEL_REQUEST) {
      this.host.cancel(message.subarray(8));
      this.end();
    } else {
      const startup = readStartup(message);
      if (startup.negotiation) this.write(startup.negotiation);
      this.write(encode('R', 3));
      this.framer.typed = true;
      this.receive = (answer) => {
        if (typeOf(answer) === 'p' && this.host.checkPassword(readString(answer, 5)[0])) void this.admit(startup);
        else {
          this.receive = () => {};
          this.refuse(
            '28P01',
            `password authentication failed for user "${startup.user}": goldstage's is in PGPASSWORD`,
          );
        }
      };
    }
  }

  private async admit(startup: Startup): Promise<void> {
    const early: Buffer[] = [];
    this.receive = (message) => early.push(message);
    this.framer.limit = MESSAGE_LIMIT;
    try {
      const backend = await this.host.admit(startup);
      if (this.gone) return backend.close();
      this.write(encode('R', 0));
      this.serve(backend);
      this.write(encode('K', this.cancelKey));
      this.write(encode('Z', Buffer.from('I')));
      for (const message of early) this.receive(message);
    } catch (error) {
      if (error instanceof SqlError) this.write(encodeFields('E', error.fields));
      else this.write(complaint('FATAL', '08004', messageOf(error)));
      this.end();
    }
  }

  private serve(backend: Backend): void {
    this.backend = backend;
    backend.onUnasked = (message) => this.write(message);
    backend.onLost = () => {
      this.unanswered = 0;
      if (this.gone) this.release();
      else this.end();
    };
    const instrument = new Instrument(backend, () => this.host.observer());
    const reply = (message: Buffer) => {
      if (message[0] === 0x5a) {
        this.inTransaction = message[5] !== 0x49;
        this.tellParameters(backend);
      }
      this.write(message);
    };
    const plain: Sink = { reply };
    const counted: Sink = { reply, done: () => --this.unanswered <= 0 && this.gone && this.release() };
    this.tellParameters(backend);
    this.receive = (message) => {
      const type = typeOf(message);
      if (this.gone) return;
      if (type === 'X') return this.end();
      checkShape(type, message);
      if (!this.host.accepting()) return this.refuse('57P01', 'the case that made this connection has ended');
      const answered = type === 'Q' || type === 'S';
      if (answered) this.unanswered++;
      instrument.send(message, answered ? counted : plain);
    };
  }

  private tellParameters({ parameters, parameterVersion }: Backend): void {
    if (parameterVersion === this.toldVersion) return;
    this.toldVersion = parameterVersion;
    for (const [name, value] of parameters) {
      if (this.told.get(name) === value) continue;
      this.told.set(name, value);
      this.write(encode('S', name, value));
    }
  }
}
