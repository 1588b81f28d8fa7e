import type { Session } from '../../postgres/session.js';
import type { ClientStatement } from '../statements/classify.js';
import type { SessionFallback } from './fallback.js';
import type { PendingWork } from './pending-work.js';

/** What the turn-taking must know of a client. */
export interface TurnTaker {
  /** Whether it has messages that are being handled. */
  readonly working: boolean;
  readonly state: {
    /** Whether another client must not come between its last message and its next. */
    readonly keepsTurn: boolean;
    readonly inTransaction: boolean;
    readonly copyIn: { readonly active: boolean };
  };
  /** For a message about why it cannot have its turn. */
  nextStatement(): ClientStatement | undefined;
}

/** How long a client may keep the others waiting. Past that, it may well be waiting for one of them. */
const WAIT_LIMIT_MS = 1000;

/** Gives a session to one client at a time, in the order of asking. */
export class Turns<Client extends TurnTaker> {
  private current: Client | undefined;
  private readonly waiting: { client: Client; wake(): void }[] = [];
  private waitTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly session: Session,
    private readonly fallback: SessionFallback,
  ) {}

  /** The client whose turn it is. */
  get holder(): Client | undefined {
    return this.current;
  }

  take(client: Client): PendingWork {
    if (!this.current || this.session.lost) {
      this.current = client;
      return undefined;
    }
    const turn = new Promise<void>((wake) => this.waiting.push({ client, wake }));
    this.review();
    return turn;
  }

  /** The holder has finished a query, a pipeline or a piece of a COPY. */
  noteProgress(): void {
    this.waitTimer?.refresh();
    this.review();
  }

  /** Passes the turn on if the holder can spare it, and otherwise decides whether the others can wait. */
  review(): void {
    const holder = this.current;
    if (!holder) return;
    if (!holder.state.keepsTurn) {
      this.passOn();
      return;
    }
    if (this.waiting.length === 0) return;

    const idlesInTransaction = holder.state.inTransaction && !holder.working;
    if (idlesInTransaction) {
      this.fallback.giveUp('a second client acted while the first had a transaction open', this.waitingStatement());
    } else {
      this.waitTimer ??= this.startWaitTimer();
    }
  }

  passOn(): void {
    clearTimeout(this.waitTimer);
    this.waitTimer = undefined;
    const next = this.waiting.shift();
    this.current = next?.client;
    next?.wake();
    if (this.waiting.length > 0) this.waitTimer = this.startWaitTimer();
  }

  private waitingStatement(): ClientStatement | undefined {
    return this.waiting[0]?.client.nextStatement();
  }

  private startWaitTimer(): NodeJS.Timeout {
    return setTimeout(() => this.reportLongWait(), WAIT_LIMIT_MS).unref();
  }

  private reportLongWait(): void {
    const statement = this.waitingStatement();
    const isCopying = this.current?.state.copyIn.active;
    const nothingRuns = !this.current?.working && this.session.idle;
    if (isCopying || nothingRuns) {
      this.fallback.giveUp('a second client acted while the first was reading a cursor or copying', statement);
    } else {
      this.fallback.preferOwnDatabase('a second client acted during a long statement of the first', statement);
    }
    this.waitTimer?.refresh();
  }
}
