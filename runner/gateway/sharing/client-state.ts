import type { Settings } from '../../postgres/engine.js';
import type { QueuedMessage } from '../../wire/channel.js';
import { TransactionStatus } from '../../wire/message-types.js';
import type { SharedSession } from '../shared-session.js';
import type { ClientStatement } from '../statements/classify.js';
import type { Effect } from '../statements/effect.js';
import { IDLE_TIMEOUT } from '../statements/setting-effects.js';
import { ClientSettings } from './client-settings.js';
import { CopyIn } from './copy-in.js';
import { timeoutMsOf } from './idle-limit.js';
import { ImitatedTransactions } from './imitated-transactions.js';
import { PreparedStatements } from './prepared-statements.js';
import { RealTransactions } from './real-transactions.js';
import type { Transactions } from './transactions.js';

export interface Portal {
  statement: ClientStatement;
  /** The statement's effects, with its parameters filled in. */
  effects: Effect[];
}

/** What a server would keep for one client if it had a session of its own. */
export class ClientState {
  readonly settings: ClientSettings;
  readonly prepared: PreparedStatements;
  readonly transactions: Transactions;
  readonly copyIn: CopyIn;
  /** The settings that would exist in its own session, since it has set them. */
  readonly definedSettings: Set<string>;
  readonly hasIdleLimit: boolean;
  readonly portals = new Map<string, Portal>();
  /** The messages that it has sent, and that are still to be handled. */
  readonly queue: QueuedMessage[] = [];
  /** From the first message of a query or a pipeline until its ReadyForQuery. */
  inPipeline = false;
  /** An error has ended the present query or pipeline. */
  failed = false;

  constructor(
    readonly shared: SharedSession,
    startup: Settings,
    readonly onlyObserves: boolean,
  ) {
    const { [IDLE_TIMEOUT]: idleLimit, ...applied } = startup;
    this.hasIdleLimit = timeoutMsOf(idleLimit) !== 0;
    this.definedSettings = new Set(Object.keys(startup));
    this.settings = new ClientSettings(applied, shared.injector, () => shared.caseSettings);
    this.prepared = new PreparedStatements(shared.session, shared.preparedOnServer);
    this.copyIn = new CopyIn(shared);
    this.transactions = shared.imitate ? new ImitatedTransactions(this) : new RealTransactions(this);
  }

  get inTransaction(): boolean {
    return this.transactions.status !== TransactionStatus.Idle;
  }

  get keepsTurn(): boolean {
    return this.inTransaction || this.inPipeline;
  }

  /** The server has dropped every prepared statement, the gateway's own among them. */
  noteDeallocateAll(): void {
    this.prepared.clear();
    this.shared.injector.forgetPrepared();
    // Its driver may go on counting on them, which must not fail the next case.
    this.shared.tainted = true;
  }
}
