import { clockEdits, restoreClock } from '../postgres/clock.js';
import { applyEdits, type Edit, originalPosition } from '../sql/edits.js';
import { quoteText } from '../sql/quote.js';
import { splitStatements } from '../sql/split.js';
import type { Tap } from '../suite/suite.js';
import { rememberByText } from '../system/remember.js';
import { type Channel, IGNORE, type Sink } from '../wire/channel.js';
import { encode, encodeFields, FLUSH, readFields, readString, typeOf } from '../wire/messages.js';
import { SqlError } from '../wire/sql-error.js';
import { sendAside } from './backstage.js';
import { readSql, repositioned } from './simple-query.js';

export type StatementTap = Tap & { on: 'statement' };

/** Follows what the clients of one case send. */
export interface Observer {
  /** The statement taps that are still to fire, their parameters filled in. */
  taps(): StatementTap[];
  /** False if the statement must not reach the server. */
  sent(sql: string): boolean;
  failed(error: SqlError): void;
}

/** The layer below may run a statement of its own between a tap's Bind and its Execute, so their names differ. */
const TAP = 'goldstage_tap';

const clockEditsOf = rememberByText(clockEdits);
const spansOf = rememberByText((sql) => splitStatements(sql).map(({ start, end }) => ({ start, end })));
const callOf = (tap: StatementTap) => `call _goldstage.tap(${quoteText(tap.stage)}, ${quoteText(tap.query)})`;

/** For each statement of `sql`, the calls that go before and after it. A pattern also sees the comments before it. */
function tapsAround(sql: string, taps: StatementTap[]) {
  if (taps.length === 0) return [];
  return spansOf(sql).map(({ start, end }, index, spans) => {
    const texts = [sql.slice(start, end), sql.slice(spans[index - 1]?.end ?? 0, spans.length > 1 ? end : undefined)];
    const matching = taps.filter(({ pattern }) => texts.some((text) => text.search(pattern) >= 0));
    const calls = (when: string) => matching.filter((tap) => tap.when === when).map(callOf);
    return { start, end, before: calls('before'), after: calls('after') };
  });
}

/** The layer that every client gets, whatever the isolation: the clock, statement taps, and a record of what was sent. */
export class Instrument implements Channel {
  private readonly statements = new Map<string, string>();
  private readonly portals = new Map<string, string>();
  /** Messages that wait until a tap has followed the query before them. */
  private held: [Buffer, Sink][] | undefined;
  /** Of the last ReadyForQuery. */
  status = 'I';

  constructor(
    private readonly inner: Channel,
    private readonly observer: () => Observer | undefined,
  ) {}

  send(message: Buffer, sink: Sink): void {
    const type = typeOf(message);
    if (this.held && !'dcf'.includes(type)) this.held.push([message, sink]);
    else if (this.held && type !== 'd') for (const next of [message, FLUSH]) this.inner.send(next, IGNORE);
    else if (type === 'Q') this.query(message, sink);
    else if (type === 'P') this.parse(message, sink);
    else if (type === 'E') this.execute(message, sink);
    else {
      if (type === 'B') {
        const [portal, next] = readString(message, 5);
        this.portals.set(portal, this.statements.get(readString(message, next)[0]) ?? '');
      } else if (type === 'C') (message[5] === 0x53 ? this.statements : this.portals).delete(readString(message, 6)[0]);
      this.inner.send(message, this.watched(sink));
    }
  }

  close(): void {
    this.inner.close();
  }

  /** Errors go back with the client's own words and positions. */
  private watched(sink: Sink, sql = '', edits: Edit[] = []): Sink {
    return {
      reply: (original) => {
        let reply =
          edits.length > 0 ? repositioned(original, (position) => originalPosition(sql, edits, position)) : original;
        const type = typeOf(reply);
        if (type === 'Z') this.status = String.fromCharCode(reply[5] ?? 0);
        else if (type === 'E') {
          const fields = readFields(reply);
          if (fields.W?.includes('_goldstage.')) {
            fields.W = restoreClock(fields.W);
            reply = encodeFields('E', fields);
          }
          if (fields.C !== '25P02') this.observer()?.failed(new SqlError(fields));
        }
        sink.reply(reply);
      },
      done: (lost) => sink.done?.(lost),
    };
  }

  private parse(message: Buffer, sink: Sink): void {
    const [name, start] = readString(message, 5);
    const [, end] = readString(message, start);
    const [sql, bytesOf] = readSql(message, start, end - 1);
    const edits = clockEditsOf(sql);
    this.statements.set(name, sql);
    const edited =
      edits.length > 0 &&
      encode('P', message.subarray(5, start), bytesOf(applyEdits(sql, edits)), message.subarray(end));
    this.inner.send(edited || message, this.watched(sink, sql, edits));
  }

  private execute(message: Buffer, sink: Sink): void {
    const [portal] = readString(message, 5);
    const sql = this.portals.get(portal);
    // A portal that is read in pieces is one statement.
    this.portals.delete(portal);
    const observer = sql === undefined ? undefined : this.observer();
    if (observer?.sent(sql ?? '') === false) return;
    const [taps] = tapsAround(sql ?? '', observer?.taps() ?? []);
    const errorsOnly: Sink = { reply: (reply) => typeOf(reply) === 'E' && sink.reply(reply) };
    if (taps && this.status !== 'E') for (const call of taps.before) sendAside(this.inner, call, errorsOnly, TAP);
    if (!taps?.after.length) {
      this.inner.send(message, this.watched(sink));
      return;
    }
    const follow = () => {
      for (const call of taps.after) sendAside(this.inner, call, errorsOnly, TAP);
    };
    if (/^\s*copy\b/i.test(sql ?? '')) this.holdFor(message, this.watched(sink), follow);
    else {
      this.inner.send(message, this.watched(sink));
      follow();
    }
  }

  private query(message: Buffer, sink: Sink): void {
    const [sql, bytesOf] = readSql(message, 5, message.length - 1);
    const observer = this.observer();
    if (observer?.sent(sql) === false) return;
    const around = tapsAround(sql, observer?.taps() ?? []);
    const aside = (call: string) => this.inner.send(encode('Q', call), IGNORE);
    for (const call of around[0]?.before.splice(0) ?? []) aside(call);
    // A lone statement must stay alone: VACUUM, or a procedure that commits, would fail in company.
    const after = around.length === 1 ? (around[0]?.after.splice(0) ?? []) : [];

    const edits = [...clockEditsOf(sql)];
    const hidden: boolean[] = [];
    for (const { start, end, before, after } of around) {
      if (before.length > 0) edits.push({ start, end: start, text: `${before.join('; ')}; ` });
      if (after.length > 0) edits.push({ start: end, end, text: `; ${after.join('; ')}` });
      hidden.push(...before.map(() => true), false, ...after.map(() => true));
    }
    edits.sort((a, b) => a.start - b.start || a.end - b.end);
    const edited = edits.length > 0 ? encode('Q', bytesOf(applyEdits(sql, edits))) : message;
    const shown: Sink = {
      reply: (reply) => (typeOf(reply) === 'C' && hidden.shift()) || sink.reply(reply),
      done: (lost) => sink.done?.(lost),
    };
    const watched = this.watched(shown, sql, edits);
    if (after.length > 0) this.holdFor(edited, watched, () => after.forEach(aside));
    else this.inner.send(edited, watched);
  }

  /** Sends `message`, and if it succeeds lets `follow` send its own before any later one of the client's. */
  private holdFor(message: Buffer, sink: Sink, follow: () => void): void {
    const held: [Buffer, Sink][] = [];
    let failed = false;
    this.held = held;
    this.inner.send(message, {
      reply(reply) {
        failed ||= typeOf(reply) === 'E';
        // The server would ignore a Sync that came ahead of a COPY's data.
        if (typeOf(reply) === 'G' && held[0] && typeOf(held[0][0]) === 'S') held.shift()?.[1].done?.();
        sink.reply(reply);
      },
      done: (lost) => {
        this.held = undefined;
        if (!failed) follow();
        sink.done?.(lost);
        for (const next of held) this.send(...next);
      },
    });
    this.inner.send(FLUSH, IGNORE);
  }
}
