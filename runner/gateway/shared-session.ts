import type { Settings } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import { rememberByText } from '../system/remember.js';
import type { Backend, Destination, Login } from './backend.js';
import { Injector } from './injector.js';
import { clearsCounters, DeadRows } from './inspection/dead-rows.js';
import type { SchemaTraits } from './schema-effects.js';
import { NO_SETTINGS_KEY } from './sharing/client-settings.js';
import { CustomSettings } from './sharing/custom-settings.js';
import { timeoutMsOf } from './sharing/idle-limit.js';
import { Ownership } from './sharing/ownership.js';
import type { PendingWork } from './sharing/pending-work.js';
import type { PreparedStatement } from './sharing/prepared-statements.js';
import { SharedClient } from './sharing/shared-client.js';
import { Turns } from './sharing/turns.js';
import { type ClientStatement, classify } from './statements/classify.js';
import { EffectSet } from './statements/effect.js';
import { SchemaReach } from './statements/schema-reach.js';
import { IDLE_TIMEOUT, isCustomSetting } from './statements/setting-effects.js';

/** Why a case cannot go on in a shared session. */
export interface Obstacle {
  reason: string;
  statement: string | undefined;
}

/** What one case brings to a shared session. */
export interface SharedCase {
  /** In force when the case begins, and put back after a RESET. */
  settings: Settings;
  /** Whether the case could run in a database of its own instead, where it would only be quicker there. */
  canFallBack: boolean;
  /** Whether its isolation is left to goldstage. Unlike `canFallBack`, also on an engine with a single session. */
  canLeaveTransaction: boolean;
  onObstacle(obstacle: Obstacle): void;
}

/** Whether there are rows that a foreign key would refuse. */
export type Orphans = 'none' | 'possible' | 'present';

export interface SharingOptions {
  /** The session is in the case's transaction whenever a case is open. */
  imitate: boolean;
  /** What the session was started with. */
  startup: Settings;
}

/** One server session on which many clients take turns. */
export class SharedSession implements Destination {
  readonly injector: Injector;
  readonly turns: Turns<SharedClient>;
  readonly ownership: Ownership;
  /** Whose prepared statement the server holds under each name. */
  readonly preparedOnServer = new Map<string, PreparedStatement>();
  readonly imitate: boolean;
  readonly reach: SchemaReach;
  readonly customSettings: CustomSettings;
  /** Of the routines that the case has made: any of its statements may have them. */
  assumedEffects = new EffectSet();
  deadRows: DeadRows;
  orphans: Orphans = 'none';
  /** After SET CONSTRAINTS ALL IMMEDIATE, which imitates a commit, even a new INITIALLY DEFERRED one is immediate. */
  constraintsAreForced = false;
  /** Whether no code has run in it but that of the present case's clients. */
  pristine = true;
  readonly classify: (sql: string) => ClientStatement[];
  /** The parameters of a client that has set nothing. */
  readonly initialParameters: Map<string, string>;
  /** Whether a rollback is not enough to make the session as good as new. */
  tainted = false;
  private readonly clients = new Set<SharedClient>();
  /** Those that have had a turn in this case. */
  private readonly served = new Set<SharedClient>();
  /** The client whose settings are in force. */
  private lastClient: SharedClient | undefined;
  private currentCase: SharedCase | undefined;

  constructor(
    readonly session: Session,
    readonly traits: SchemaTraits,
    { imitate, startup }: SharingOptions,
  ) {
    this.imitate = imitate;
    const canAskWhatRan = imitate && traits.countsCalls;
    this.reach = new SchemaReach(traits.effects, canAskWhatRan ? traits.inlinable : 'all');
    this.classify = rememberByText((sql) => classify(sql, this.reach));
    this.customSettings = new CustomSettings(Object.keys(startup));
    this.customSettings.learnNames(traits.effects.flatMap(([, effects]) => effects));
    this.injector = new Injector(session, (message) => this.giveUp(`goldstage's own statement failed: ${message}`));
    this.deadRows = new DeadRows(this.injector, true);
    this.turns = new Turns(session, this);
    this.ownership = new Ownership(this.injector, this);
    this.initialParameters = new Map(session.parameters);
    session.onUnasked = (message) => this.lastClient?.onUnasked(message);
    session.onLost = (why) => {
      for (const client of this.clients) client.onLost(why);
    };
  }

  /** The client whose turn it is. */
  get holder(): Backend | undefined {
    return this.turns.holder;
  }

  get caseSettings(): Settings {
    return this.currentCase?.settings ?? {};
  }

  get clockIsFrozen(): boolean {
    return Boolean(this.caseSettings['goldstage.frozen']);
  }

  open(testCase: SharedCase): void {
    this.currentCase = testCase;
    this.lastClient = undefined;
    this.ownership.clear();
    this.served.clear();
    this.customSettings.clear();
    this.assumedEffects = new EffectSet();
    this.orphans = 'none';
    this.constraintsAreForced = false;
    this.deadRows = new DeadRows(this.injector, this.pristine || clearsCounters(this.session));
  }

  /** The case's transaction has been rolled back, and every prepared statement dropped. */
  noteRollback(): void {
    this.pristine = false;
    this.preparedOnServer.clear();
    this.injector.forgetPrepared();
  }

  /** A client that `onlyObserves` reads the outcome of the others' work, and does not count as a second actor. */
  async connect({ settings }: Login, onlyObserves = false): Promise<Backend> {
    this.admitStartup(settings);
    const client = new SharedClient(this, settings, onlyObserves);
    this.clients.add(client);
    return client;
  }

  disconnect(client: SharedClient): void {
    this.clients.delete(client);
    if (this.turns.holder === client) this.turns.passOn();
  }

  /** Whether another client has temporary objects. */
  hidesFrom(client: Backend): boolean {
    const state = client instanceof SharedClient ? client.state : undefined;
    return this.ownership.hidesFrom(state);
  }

  noteOrphans(orphans: Orphans): void {
    if (this.orphans !== 'present') this.orphans = orphans;
  }

  /** Waits for the client's turn, and puts its settings in force. */
  acquire(client: SharedClient): PendingWork {
    const waiting = this.turns.take(client);
    if (waiting) return waiting.then(() => this.switchTo(client));
    return this.switchTo(client);
  }

  giveUp(reason: string, statement?: ClientStatement): void {
    if (this.session.lost) return;
    this.currentCase?.onObstacle({ reason, statement: statement?.sql });
    this.session.close();
    this.turns.passOn();
  }

  preferOwnDatabase(reason: string, statement?: ClientStatement): void {
    if (this.currentCase?.canFallBack) this.giveUp(reason, statement);
  }

  preferRealCommits(reason: string, statement?: ClientStatement): void {
    if (this.imitate && this.currentCase?.canLeaveTransaction) this.giveUp(reason, statement);
  }

  /** For what depends on all that the session has done so far. The suite's next case will likely do the same. */
  requireNewSession(reason: string, statement?: ClientStatement): void {
    this.tainted = true;
    if (!this.pristine || this.ownership.hasSeveralActors) this.preferRealCommits(reason, statement);
  }

  private admitStartup(settings: Settings): void {
    for (const name of Object.keys(settings).filter(isCustomSetting)) {
      this.customSettings.noteMade(name, 'another client');
      this.tainted = true;
    }
    if (settings.temp_buffers !== undefined) this.requireNewSession('it sets temp_buffers');
    // It would count from the start of the case's transaction.
    if (timeoutMsOf(settings.transaction_timeout) !== 0) this.preferRealCommits('it sets transaction_timeout');
    if (Number.isNaN(timeoutMsOf(settings[IDLE_TIMEOUT]))) this.preferOwnDatabase(`it sets ${IDLE_TIMEOUT}`);
  }

  /** A client that is new would have no plans, and so none with a value that an earlier client has since changed. */
  private serve(client: SharedClient): void {
    const followsAnother = this.served.size > 0 && !this.served.has(client);
    this.served.add(client);
    if (followsAnother && this.traits.foldsRows) this.injector.run('discard plans');
  }

  private switchTo(client: SharedClient): PendingWork {
    this.serve(client);
    const { settings } = client.state;
    const keyInForce = this.lastClient?.state.settings.key ?? NO_SETTINGS_KEY;
    this.lastClient = client;
    if (keyInForce === settings.key) return undefined;

    if (keyInForce === NO_SETTINGS_KEY) settings.applyOverCase();
    else settings.applyAfresh();
    return this.injector.sync();
  }
}
