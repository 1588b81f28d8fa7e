import type { Settings } from '../../postgres/engine.js';
import { messageOf } from '../../system/errors.js';
import type { Sink } from '../../wire/channel.js';
import { readBind, readParse } from '../../wire/client-messages.js';
import { ClientMessage, isCopyMessage } from '../../wire/message-types.js';
import { BODY_START, readString, typeOf } from '../../wire/messages.js';
import { fatalResponse } from '../../wire/server-messages.js';
import { SqlState } from '../../wire/sql-state.js';
import type { Backend } from '../backend.js';
import type { SharedSession } from '../shared-session.js';
import type { ClientStatement } from '../statements/classify.js';
import { IDLE_TIMEOUT } from '../statements/setting-effects.js';
import { ClientState } from './client-state.js';
import { dispatchMessage } from './dispatch.js';
import { IdleLimit, timeoutMsOf } from './idle-limit.js';
import type { PendingWork } from './pending-work.js';
import type { TurnTaker } from './turns.js';

/** Unlike any version of a session's parameters. */
const BEFORE_FIRST_TURN = -1;

/** One client's share of a session: it takes the client's messages one by one, each in its turn. */
export class SharedClient implements Backend, TurnTaker {
  onUnasked: (message: Buffer) => void = () => {};
  onLost: (why: Error) => void = () => {};
  readonly state: ClientState;
  working = false;
  private readonly idleLimit: IdleLimit;
  private closed = false;
  private hadTurn = false;

  constructor(
    private readonly shared: SharedSession,
    private readonly startup: Settings,
    onlyObserves: boolean,
  ) {
    this.state = new ClientState(shared, startup, onlyObserves);
    this.idleLimit = new IdleLimit(timeoutMsOf(startup[IDLE_TIMEOUT]), () => this.endForIdling());
  }

  /** Before its first turn the session is another client's, so these are as the client asked for them. */
  get parameters(): Map<string, string> {
    if (this.hadTurn) return this.shared.session.parameters;
    const parameters = new Map<string, string>();
    for (const [name, initial] of this.shared.initialParameters) {
      parameters.set(name, this.startup[name.toLowerCase()] ?? initial);
    }
    return parameters;
  }

  get parameterVersion(): number {
    return this.hadTurn ? this.shared.session.parameterVersion : BEFORE_FIRST_TURN;
  }

  get stateful(): boolean {
    const { shared, state } = this;
    if (!shared.imitate) return true;
    const isUnderWay = state.keepsTurn || this.working;
    return isUnderWay || state.settings.altered || state.prepared.hasAnyFromSql || shared.ownership.ownsAnything(state);
  }

  private get hasTurn(): boolean {
    return this.shared.turns.holder === this;
  }

  send(message: Buffer, sink: Sink): void {
    const { copyIn, queue } = this.state;
    if (copyIn.active) {
      copyIn.relay(message, sink);
      return;
    }
    queue.push({ message, sink });
    if (!this.working) void this.work();
  }

  cancel(): void {
    const { session } = this.shared;
    const isRunning = this.hasTurn && this.state.inPipeline && !session.idle;
    if (isRunning) session.cancel();
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    if (!this.working) void this.work();
  }

  nextStatement(): ClientStatement | undefined {
    const message = this.state.queue[0]?.message;
    if (!message) return undefined;
    switch (typeOf(message)) {
      case ClientMessage.Query: {
        const [sql] = readString(message, BODY_START);
        return this.shared.classify(sql)[0];
      }
      case ClientMessage.Parse:
        return this.shared.classify(readParse(message).sql)[0];
      case ClientMessage.Bind:
        return this.state.prepared.get(readBind(message).statement)?.statement;
      default:
        return undefined;
    }
  }

  /** Handles the queue until it is empty. A message stays in it while the client waits, for `nextStatement`. */
  private async work(): Promise<void> {
    const { queue } = this.state;
    this.working = true;
    this.idleLimit.stop();
    while (queue[0]) {
      const { message, sink } = queue[0];
      try {
        const turn = this.awaitTurnFor(message);
        if (turn) await turn;
        queue.shift();
        const handling = this.handle(message, sink);
        if (handling) await handling;
      } catch (error) {
        this.shared.giveUp(`goldstage could not follow it: ${messageOf(error)}`);
        sink.done?.(this.shared.session.lost);
      }
    }
    // A session that is lost has nothing left to clean.
    if (this.closed) await this.cleanUp().catch(() => {});
    this.working = false;
    const idlesInTransaction = this.state.inTransaction && !this.state.inPipeline;
    if (idlesInTransaction) this.idleLimit.start();
    if (this.closed) this.shared.disconnect(this);
    else if (this.hasTurn) this.shared.turns.review();
  }

  private endForIdling(): void {
    const why = 'terminating connection due to idle-in-transaction timeout';
    this.onUnasked(fatalResponse(SqlState.IdleInTransactionSessionTimeout, why));
    this.onLost(new Error(why));
  }

  /** A server does nothing for the rest of a COPY that has failed, or for a Flush with nothing before it. */
  private isIgnored(message: Buffer): boolean {
    const type = typeOf(message);
    const flushesNothing = type === ClientMessage.Flush && !this.state.inPipeline;
    return flushesNothing || isCopyMessage(type);
  }

  private awaitTurnFor(message: Buffer): PendingWork {
    if (this.hasTurn || this.isIgnored(message)) return undefined;
    return this.shared.acquire(this);
  }

  private handle(message: Buffer, sink: Sink): PendingWork {
    if (this.isIgnored(message)) {
      sink.done?.();
      return undefined;
    }
    this.hadTurn = true;
    return dispatchMessage(this.state, message, sink);
  }

  /** Undoes what the end of a real session would. */
  private async cleanUp(): Promise<void> {
    const { shared, state } = this;
    if (!this.hasTurn && !shared.ownership.ownsAnything(state)) {
      // Prepared statements alone are not worth a turn: whoever needs their names closes them.
      if (!shared.turns.holder) state.prepared.closeAll();
      return;
    }
    if (!this.hasTurn) await shared.acquire(this);
    if (state.keepsTurn) await state.transactions.abandon();
    state.prepared.closeAll();
    shared.ownership.release(state);
    if (!shared.imitate) await shared.injector.sync();
  }
}
