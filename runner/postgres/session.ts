import type { Duplex } from 'node:stream';
import { messageOf } from '../errors.js';
import { type Channel, IGNORE, type Sink } from '../wire/channel.js';
import { Framer } from '../wire/framing.js';
import { COPY_DONE, encode, readFields, readString, typeOf } from '../wire/messages.js';
import { collect, type QueryResult, query } from '../wire/query.js';
import { SqlError } from '../wire/sql-error.js';

/** A connection that has passed start-up and is ready for a query. */
export interface Link {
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

/** For each kind of message, the replies that complete it. */
const LAST_REPLY: Record<string, string> = { P: '1', B: '2', C: '3', D: 'Tn', E: 'CIs', S: 'Z', Q: 'Z', F: 'Z' };
const COPY_END = 'c';

/**
 * One backend, spoken to in the wire protocol. It pairs each reply with the message that caused it, so callers can
 * pipeline, and the gateway can slip its own statements between a client's. Values stay PostgreSQL's text.
 */
export class Session implements Channel {
  readonly parameters: Map<string, string>;
  /** Counts changes of `parameters`. */
  parameterVersion = 0;
  /** Of the last ReadyForQuery: I idle, T in a transaction, E in a failed one. */
  status = 'I';
  /** After an error in the extended protocol, the server drops every message up to a Sync. */
  skipping = false;
  lost: Error | undefined;
  /** Sees every notice first, and answers true to keep it from the sink. */
  onNotice: (message: Buffer) => boolean = () => false;
  /** Gets what no message asked for: notifications, and a dying server's last words. */
  onUnasked: (message: Buffer) => void = () => {};
  onLost: (why: Error) => void = () => {};

  private waiting: { type: string; sink: Sink }[] = [];
  private next = 0;
  private outgoing: Buffer[] = [];
  private flushDue = false;
  private copying = false;
  private lastWords: Error | undefined;

  constructor(private readonly link: Link) {
    this.parameters = link.parameters;
    const framer = new Framer((message) => this.receive(message));
    link.stream.on('data', (chunk: Buffer) => {
      try {
        framer.push(chunk);
      } catch (error) {
        this.lose(new ConnectionLost(`cannot read the server's reply: ${messageOf(error)}`));
      }
    });
    link.stream.on('error', (error) => this.lose(new ConnectionLost(`lost the database server: ${error.message}`)));
    link.stream.on('close', () => this.lose(new ConnectionLost('the database server closed the connection')));
    link.stream.resume();
  }

  /** Whether every message sent has been answered. */
  get idle(): boolean {
    return this.next >= this.waiting.length;
  }

  get superuser(): boolean {
    return this.parameters.get('is_superuser') === 'on';
  }

  /** Rejects with a SqlError, or a ConnectionLost. Queries made in one tick share a round trip. */
  query(sql: string, copyData?: Uint8Array): Promise<QueryResult> {
    return query(this, sql, copyData);
  }

  /** A COPY FROM STDIN of any size. Send nothing else until it settles; it rejects with what `chunks` throws. */
  async copyFrom(sql: string, chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<QueryResult> {
    let settled = false;
    const result = new Promise<QueryResult>((resolve, reject) => this.send(encode('Q', sql), collect(resolve, reject)));
    const over = Promise.allSettled([result]).then(() => {
      settled = true;
    });
    try {
      for await (const chunk of chunks) {
        if (settled) break;
        this.send(encode('d', chunk), IGNORE);
        this.flush();
        const { stream } = this.link;
        if (stream.writableNeedDrain) await Promise.race([over, new Promise((wake) => stream.once('drain', wake))]);
      }
    } catch (error) {
      this.send(encode('f', 'the data could not be read'), IGNORE);
      await over;
      throw error;
    }
    this.send(COPY_DONE, IGNORE);
    return result;
  }

  /** What needs no prompt answer (Parse, Bind, Execute…) leaves with the next Sync, Flush or Query. */
  send(message: Buffer, sink: Sink): void {
    const type = typeOf(message);
    if (this.lost || (type === 'S' ? this.copying : this.skipping)) {
      sink.done?.(this.lost);
      return;
    }
    if (type === 'S') this.skipping = false;
    this.outgoing.push(message);
    if (!this.flushDue && !'PBDEC'.includes(type)) {
      this.flushDue = true;
      process.nextTick(() => this.flush());
    }
    if (type in LAST_REPLY) {
      this.waiting.push({ type, sink });
      return;
    }
    if (type === 'c' || type === 'f') {
      this.copying = false;
      if (!this.idle) this.waiting.push({ type: COPY_END, sink: IGNORE });
    }
    sink.done?.();
  }

  cancel(): void {
    if (!this.lost) this.link.cancel();
  }

  close(): void {
    this.onLost = () => {};
    this.lose(new ConnectionLost('the session was closed'));
  }

  private flush(): void {
    this.flushDue = false;
    if (this.outgoing.length === 0 || this.lost) return;
    this.link.stream.write(this.outgoing.length === 1 ? this.outgoing[0] : Buffer.concat(this.outgoing));
    this.outgoing = [];
  }

  private receive(message: Buffer): void {
    if (this.lost) return;
    const type = typeOf(message);
    if (type === 'S') {
      const [name, next] = readString(message, 5);
      this.parameters.set(name, readString(message, next)[0]);
      this.parameterVersion++;
      return;
    }
    if (type === 'N' && this.onNotice(message)) return;
    if (type === 'E') {
      const fields = readFields(message);
      if (fields.V === 'FATAL' || fields.V === 'PANIC') this.lastWords = new SqlError(fields);
    }
    const asked = this.waiting[this.next];
    if (!asked || type === 'A') {
      this.onUnasked(message);
      return;
    }
    if (type === 'Z') this.status = String.fromCharCode(message[5] ?? 0);
    else if (type === 'G') this.startCopy();
    else if (type === 'E') this.copying = false;
    asked.sink.reply(message);
    if (this.lost) return;
    const last = LAST_REPLY[asked.type] ?? '';
    if (type === 'E' && last !== 'Z') this.skipToSync();
    else if (last.includes(type)) this.advance().done?.();
  }

  private advance(): Sink {
    const sink = this.waiting[this.next]?.sink ?? IGNORE;
    do this.next++;
    while (this.waiting[this.next]?.type === COPY_END);
    if (this.idle || this.next > 4096) {
      this.waiting = this.waiting.slice(this.next);
      this.next = 0;
    }
    return sink;
  }

  private skipToSync(): void {
    const skipped = [this.advance()];
    while (!this.idle && this.waiting[this.next]?.type !== 'S') skipped.push(this.advance());
    this.skipping = this.idle;
    for (const sink of skipped) sink.done?.();
  }

  /** The server ignores a Sync that reaches it during COPY IN, and clients do send one. */
  private startCopy(): void {
    const after = this.next + 1;
    while (this.waiting[after]?.type === 'S') this.waiting.splice(after, 1)[0]?.sink.done?.();
    if (this.waiting[after]?.type === COPY_END) this.waiting.splice(after, 1);
    else this.copying = true;
  }

  private lose(why: Error): void {
    if (this.lost) return;
    this.lost = this.lastWords ?? why;
    this.link.stream.destroy();
    this.onLost(this.lost);
    while (!this.idle) this.advance().done?.(this.lost);
  }
}
