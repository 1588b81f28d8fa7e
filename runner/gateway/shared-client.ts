import { messageOf } from '../errors.js';
import type { Settings } from '../postgres/engine.js';
import { IGNORE, type Sink } from '../wire/channel.js';
import { encode, FLUSH, readCells, readFields, readString, typeOf } from '../wire/messages.js';
import type { Backend } from './backend.js';
import type { Statement } from './classify.js';
import { ClientSettings } from './client-settings.js';
import { type Effect, settingEffect } from './effects.js';
import { ImitatedTransactions } from './imitated-transactions.js';
import { PreparedStatements } from './prepared-statements.js';
import { RealTransactions } from './real-transactions.js';
import type { SharedSession } from './shared-session.js';
import { runSimpleQuery } from './simple-query.js';
import type { Transactions } from './transactions.js';

/** Errors that a statement outside any transaction would not meet on a plain server. */
const IMITATION_ERRORS: Record<string, string> = {
  '2D000': 'it commits or rolls back inside a procedure or DO block',
  '25001': 'it cannot run inside a transaction',
};
/** Errors that may come of the case's transaction being so long. */
const LENGTH_ERRORS: Record<string, string> = {
  '55P04': 'it uses an enum value that the case added',
  '53200': 'one transaction cannot hold so many locks',
  '55006': 'it changes a table that an earlier statement still holds',
};

const READY = new Map(['I', 'T', 'E'].map((status) => [status, encode('Z', Buffer.from(status))]));

interface Portal {
  statement: Statement;
  effects: Effect[];
}

/** Fills in the setting that `set_config($1, …)` names. */
function boundEffects({ effects }: Statement, bind: Buffer, formatsAt: number): Effect[] {
  if (!effects.some((effect) => effect.includes(':$'))) return effects;
  const values = readCells(bind, formatsAt + 2 + 2 * bind.readUInt16BE(formatsAt));
  return effects.flatMap((effect) => {
    const [, scope, number] = /^(set|local):\$(\d+)$/.exec(effect) ?? [];
    return scope ? (settingEffect(values[Number(number) - 1]?.toLowerCase() ?? '', scope === 'local') ?? []) : effect;
  });
}

/** One client's share of a session: it takes the client's messages one by one, each in its turn. */
export class SharedClient implements Backend {
  onUnasked: (message: Buffer) => void = () => {};
  onLost: (why: Error) => void = () => {};
  readonly settings: ClientSettings;
  readonly transactions: Transactions;
  readonly prepared: PreparedStatements;
  working = false;
  copying = false;
  /** An error has ended the present query or pipeline. */
  failed = false;
  private readonly queue: [Buffer, Sink][] = [];
  private readonly portals = new Map<string, Portal>();
  private inPipeline = false;
  private closed = false;
  private hadTurn = false;

  /** An `observer` only reads the outcome of the others' work. */
  constructor(
    readonly shared: SharedSession,
    private readonly startup: Settings,
    readonly observer: boolean,
  ) {
    this.settings = new ClientSettings(startup, shared.backstage, () => shared.caseSettings);
    this.prepared = new PreparedStatements(shared.session, shared.onServer);
    this.transactions = shared.imitate
      ? new ImitatedTransactions(shared, this.settings, shared.traits.deferred, () => this.deallocatedAll())
      : new RealTransactions(shared, this.settings);
  }

  /** Before its first turn the session is another client's, so these are as the client asked for them. */
  get parameters(): Map<string, string> {
    if (this.hadTurn) return this.shared.session.parameters;
    const { initialParameters } = this.shared;
    return new Map([...initialParameters].map(([name, value]) => [name, this.startup[name.toLowerCase()] ?? value]));
  }

  get parameterVersion(): number {
    return this.hadTurn ? this.shared.session.parameterVersion : -1;
  }

  get inTransaction(): boolean {
    return this.transactions.status !== 'I';
  }

  get keepsTurn(): boolean {
    return this.inTransaction || this.inPipeline;
  }

  get stateful(): boolean {
    return this.keepsTurn || this.working || this.settings.altered || this.shared.owns(this) || !this.shared.imitate;
  }

  send(message: Buffer, sink: Sink): void {
    if (this.copying) this.copy(message, sink);
    else {
      this.queue.push([message, sink]);
      if (!this.working) void this.work();
    }
  }

  cancel(): void {
    if (this.shared.holder === this && !this.shared.session.idle && this.inPipeline) this.shared.session.cancel();
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    if (!this.working) void this.work();
  }

  /** For a message about why it cannot have its turn. */
  nextStatement(): Statement | undefined {
    const [message] = this.queue[0] ?? [];
    if (!message || !'QPB'.includes(typeOf(message))) return undefined;
    const [first, next] = readString(message, 5);
    if (typeOf(message) === 'B') return this.prepared.get(readString(message, next)[0])?.statement;
    return this.shared.classify(typeOf(message) === 'Q' ? first : readString(message, next)[0])[0];
  }

  /** Passes replies to `hear`, having noted errors and the start of a COPY. */
  watch(statement: Statement | undefined, hear: (reply: Buffer) => void): (reply: Buffer) => void {
    return (reply) => {
      const type = typeOf(reply);
      if (type === 'E') {
        this.failed = true;
        this.copying = false;
        const code = readFields(reply).C ?? '';
        const reason = LENGTH_ERRORS[code] ?? (this.inTransaction ? undefined : IMITATION_ERRORS[code]);
        if (reason && this.shared.imitate) return this.shared.giveUp(reason, statement);
      }
      hear(reply);
      if (type !== 'G') return;
      this.copying = true;
      for (let next = this.queue[0]; next && this.copying; next = this.queue[0])
        this.copy(...(this.queue.shift() ?? next));
    };
  }

  /** Checks and notes what a statement is about to do. */
  admit(statement: Statement, sink: Sink, effects = statement.effects, leavesPortal = false): void {
    const executed = statement.prepared?.verb === 'execute' ? this.prepared.get(statement.prepared.name) : undefined;
    const all = executed?.statement ? [...effects, ...executed.statement.effects] : effects;
    if (executed?.statement && this.transactions.intercepts(executed.statement))
      this.shared.giveUp('it runs EXECUTE on a statement that acts on the transaction', statement);
    this.shared.admit(this, statement, all);
    for (const effect of all) {
      const [, scope, name] = /^(set|local):(.*)/s.exec(effect) ?? [];
      if (name !== undefined && !this.settings.willChange(name, scope === 'local') && this.shared.imitate) {
        this.shared.giveUp(`it sets ${name} both for the session and for the transaction`, statement);
      }
    }
    this.transactions.note(statement, leavesPortal);
    this.alignNameIn(statement, sink);
  }

  /** The server has carried `statement` out. */
  completed(statement: Statement): void {
    const use = statement.prepared;
    if (use?.verb === 'prepare') this.prepared.record(use.name, { source: statement.sql, statement });
    else if (use?.verb === 'deallocate' && use.name) this.prepared.record(use.name, undefined);
    else if (use?.verb === 'deallocate' || statement.action.kind === 'discard-all') this.deallocatedAll();
  }

  /** Ends a simple query or a pipeline. `lastTag` is sent only if its implicit commit succeeds. */
  conclude(sink: Sink, lastTag?: Buffer): Promise<void> | undefined {
    const answer = (committed: boolean): undefined => {
      const { lost } = this.shared.session;
      if (lastTag && committed && !lost) sink.reply(lastTag);
      this.failed = this.inPipeline = false;
      if (!this.inTransaction) this.portals.clear();
      if (!lost) sink.reply(READY.get(this.transactions.status) as Buffer);
      this.shared.review(true);
      sink.done?.(lost);
    };
    const finished = this.transactions.finish(this.failed, sink);
    return typeof finished === 'boolean' ? answer(finished) : finished.then(answer);
  }

  /** Sends a message and waits for its last reply. */
  exchange(message: Buffer, hear: (reply: Buffer) => void): Promise<void> {
    return new Promise((resolve) => {
      this.shared.session.send(message, { reply: hear, done: () => resolve() });
      if (typeOf(message) === 'E') this.shared.session.send(FLUSH, IGNORE);
    });
  }

  private async work(): Promise<void> {
    this.working = true;
    for (let next = this.queue[0]; next; next = this.queue[0]) {
      const [message, sink] = next;
      const type = typeOf(message);
      const idle = 'dcf'.includes(type) || (type === 'H' && !this.inPipeline);
      try {
        const turn = idle || this.shared.holder === this ? undefined : this.shared.acquire(this);
        if (turn) await turn;
        this.queue.shift();
        const handled = idle ? sink.done?.() : this.handle(type, message, sink);
        if (handled) await handled;
      } catch (error) {
        this.shared.giveUp(`goldstage could not follow it: ${messageOf(error)}`);
        sink.done?.(this.shared.session.lost);
      }
    }
    if (this.closed) await this.depart().catch(() => {});
    this.working = false;
    if (this.closed) this.shared.leave(this);
    else if (this.shared.holder === this) this.shared.review();
  }

  private async depart(): Promise<void> {
    const { shared } = this;
    if (shared.holder !== this) {
      if (!shared.owns(this)) return shared.holder ? undefined : this.prepared.closeAll();
      await shared.acquire(this);
    }
    if (this.keepsTurn) await this.transactions.abandon();
    this.prepared.closeAll();
    shared.disown(this);
    if (!shared.imitate) await shared.backstage.sync();
  }

  private copy(message: Buffer, sink: Sink): void {
    const type = typeOf(message);
    if (type !== 'S' && type !== 'H') {
      this.copying = type === 'd';
      this.shared.session.send('dcf'.includes(type) ? message : encode('f', 'unexpected message during COPY'), IGNORE);
      // In the extended protocol, the answer to the end of a COPY waits for a Flush.
      if (!this.copying) this.shared.session.send(FLUSH, IGNORE);
    }
    if (type === 'd') this.shared.review(true);
    sink.done?.();
  }

  /** For PREPARE, EXECUTE and DEALLOCATE. Already Parse and Bind look up the columns that an EXECUTE gives. */
  private alignNameIn(statement: Statement | undefined, sink: Sink): void {
    if (statement?.prepared?.name)
      this.prepared.align(statement.prepared.name, { reply: this.watch(statement, sink.reply) });
  }

  private deallocatedAll(): void {
    this.prepared.clear();
    this.shared.backstage.forgetPrepared();
    this.shared.spoilt = true;
  }

  private handle(type: string, message: Buffer, sink: Sink): Promise<void> | void {
    const { session } = this.shared;
    this.hadTurn = this.inPipeline = true;
    if (type === 'S') {
      const hear = this.watch(undefined, (reply) => typeOf(reply) !== 'Z' && sink.reply(reply));
      return this.exchange(message, hear).then(() => this.conclude(sink));
    }
    if (type === 'H') return session.send(message, sink);
    if (this.failed || session.lost) return sink.done?.(session.lost);
    if (type === 'Q' || type === 'F') return runSimpleQuery(this, message, sink);

    this.transactions.enter(false);
    if (type === 'E') return this.execute(message, sink);
    const [name, next] = readString(message, 'DC'.includes(type) ? 6 : 5);
    const watched = (statement?: Statement): Sink => ({
      reply: this.watch(statement, sink.reply),
      done: (lost) => sink.done?.(lost),
    });
    const ofStatement = message[5] === 0x53;
    if (type === 'P') {
      const [statement] = this.shared.classify(readString(message, next)[0]);
      // Temporary tables of another client would change what its names mean.
      if (statement) this.shared.admit(this, statement, []);
      this.alignNameIn(statement, sink);
      return this.prepared.change(name, { source: Buffer.from(message), statement }, message, watched(statement));
    }
    if (type === 'C' && ofStatement) return this.prepared.change(name, undefined, message, watched());
    if (type === 'D' && ofStatement) this.prepared.align(name, watched());
    if (type === 'B') {
      const [source, formatsAt] = readString(message, next);
      this.prepared.align(source, watched());
      const statement = this.prepared.get(source)?.statement;
      this.alignNameIn(statement, sink);
      if (statement) this.portals.set(name, { statement, effects: boundEffects(statement, message, formatsAt) });
      else this.portals.delete(name);
    }
    session.send(message, watched());
  }

  private execute(message: Buffer, sink: Sink): Promise<void> | void {
    const [name, next] = readString(message, 5);
    const portal = this.portals.get(name);
    const statement = portal?.statement;
    const hear = this.watch(statement, (reply) => {
      if (statement && typeOf(reply) === 'C') this.completed(statement);
      sink.reply(reply);
    });
    const leavesPortal = name !== '' || message.readInt32BE(next) > 0;
    const intercepted = statement && this.transactions.intercepts(statement);
    const mustWait =
      statement?.action.kind === 'copy-in' || statement?.action.kind === 'discard-all' || statement?.prepared;
    if (intercepted) return this.intercept(portal, leavesPortal, message, sink, hear);
    if (portal) this.admit(portal.statement, sink, portal.effects, leavesPortal);
    if (mustWait) return this.exchange(message, hear).then(() => sink.done?.(this.shared.session.lost));
    this.shared.session.send(message, { reply: hear, done: (lost) => sink.done?.(lost) });
  }

  private async intercept(
    portal: Portal,
    leavesPortal: boolean,
    message: Buffer,
    sink: Sink,
    hear: (reply: Buffer) => void,
  ) {
    const { statement, effects } = portal;
    // A Sync commits nothing here: the session is in the case's transaction.
    await this.shared.backstage.sync();
    if (!this.failed) {
      this.admit(statement, sink, effects, leavesPortal);
      const forward = (edit = (reply: Buffer) => reply) => this.exchange(message, (reply) => hear(edit(reply)));
      await this.transactions.perform({ statement, inBlock: false, say: hear, forward });
    }
    sink.done?.(this.shared.session.lost);
  }
}
