import type { Settings } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import { rememberByText } from '../system/remember.js';
import type { Destination, Login } from './backend.js';
import { Backstage } from './backstage.js';
import { classify, type Statement } from './classify.js';
import type { Effect } from './effects.js';
import type { Prepared } from './prepared-statements.js';
import type { SchemaTraits } from './schema-effects.js';
import { SharedClient } from './shared-client.js';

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
  onObstacle(obstacle: Obstacle): void;
}

/** How long a client may keep the others waiting. Past that, it may well be waiting for one of them. */
const PATIENCE_MS = 1000;

/** One server session on which many clients take turns. */
export class SharedSession implements Destination {
  readonly backstage: Backstage;
  readonly onServer = new Map<string, Prepared>();
  readonly classify: (sql: string) => Statement[];
  /** The parameters of a client that has set nothing. */
  readonly initialParameters: Map<string, string>;
  /** Whose turn it is. */
  holder: SharedClient | undefined;
  /** Whether a rollback is not enough to make the session as good as new. */
  spoilt = false;
  /** The clients that own the session's temporary objects and its advisory locks. */
  private owners: { private?: SharedClient; lock?: SharedClient } = {};
  private readonly clients = new Set<SharedClient>();
  private readonly actors = new Set<SharedClient>();
  private readonly waiting: { client: SharedClient; wake(): void }[] = [];
  private last: SharedClient | undefined;
  private patience: NodeJS.Timeout | undefined;
  private current: SharedCase | undefined;

  /** With `imitate`, the session is in the case's transaction whenever a case is open. */
  constructor(
    readonly session: Session,
    readonly traits: SchemaTraits,
    readonly imitate: boolean,
  ) {
    const effects = new Map(traits.effects);
    this.classify = rememberByText((sql) => classify(sql, effects));
    this.backstage = new Backstage(session, (message) => this.giveUp(`goldstage's own statement failed: ${message}`));
    this.initialParameters = new Map(session.parameters);
    session.onUnasked = (message) => this.last?.onUnasked(message);
    session.onLost = (why) => {
      for (const client of this.clients) client.onLost(why);
    };
  }

  get caseSettings(): Settings {
    return this.current?.settings ?? {};
  }

  get frozen(): boolean {
    return !!this.caseSettings['goldstage.frozen'];
  }

  /** Whether a client other than `observer` has temporary objects. */
  hidesFrom(observer: unknown): boolean {
    return this.owners.private !== undefined && this.owners.private !== observer;
  }

  open(testCase: SharedCase): void {
    this.current = testCase;
    this.last = undefined;
    this.owners = {};
    this.actors.clear();
    this.onServer.delete('');
  }

  async connect({ settings }: Login, observer = false): Promise<SharedClient> {
    if (Object.keys(settings).some((name) => name.includes('.'))) this.spoilt = true;
    const client = new SharedClient(this, settings, observer);
    this.clients.add(client);
    return client;
  }

  giveUp(reason: string, statement?: Statement): void {
    if (this.session.lost) return;
    this.current?.onObstacle({ reason, statement: statement?.sql });
    this.session.close();
    this.handOver();
  }

  /** For what is merely slow or unsure here. */
  preferOwnDatabase(reason: string, statement?: Statement): void {
    if (this.current?.canFallBack) this.giveUp(reason, statement);
  }

  /** Waits for the client's turn, and puts its settings in force. */
  acquire(client: SharedClient): Promise<void> | undefined {
    if (this.holder && !this.session.lost) {
      const turn = new Promise<void>((wake) => this.waiting.push({ client, wake }));
      this.review();
      return turn.then(() => this.switchTo(client));
    }
    this.holder = client;
    return this.switchTo(client);
  }

  /** The holder has finished a query or a pipeline, or has run out of messages. */
  review(progressed = false): void {
    const { holder } = this;
    if (progressed) this.patience?.refresh();
    if (!holder) return;
    if (!holder.keepsTurn) this.handOver();
    else if (this.waiting.length === 0) return;
    else if (holder.inTransaction && !holder.working) {
      this.giveUp(
        'a second client acted while the first had a transaction open',
        this.waiting[0]?.client.nextStatement(),
      );
    } else this.patience ??= setTimeout(() => this.losePatience(), PATIENCE_MS).unref();
  }

  /** Checks what a statement is about to do against what the other clients have. */
  admit(client: SharedClient, statement: Statement, effects: Effect[]): void {
    if (!client.observer) {
      this.actors.add(client);
      if (this.hidesFrom(client))
        this.giveUp('a second client acted while the first had temporary tables or a LISTEN', statement);
    }
    for (const effect of effects) {
      if (effect === 'private') this.owners.private = client;
      else if (effect === 'lock' || effect === 'unlock') {
        if ((this.owners.lock ?? client) !== client) this.giveUp('two clients use advisory locks', statement);
        if (effect === 'lock') this.owners.lock = client;
      } else if (effect === 'identity' && this.actors.size > 1) {
        this.giveUp('it reads a value that belongs to its session, and there are several', statement);
      } else if (effect.startsWith('own:') && this.imitate) this.giveUp(effect.slice(4), statement);
      // A custom setting, once named, is never unset again.
      else if (/^(set|local):.*\./.test(effect)) this.spoilt = true;
    }
  }

  owns(client: SharedClient): boolean {
    return this.owners.private === client || this.owners.lock === client;
  }

  /** Frees what the end of a real session would. `client` has the turn if it owns anything. */
  disown(client: SharedClient): void {
    if (this.owners.private === client) {
      for (const sql of ['discard temp', 'unlisten *']) this.backstage.run(sql);
      delete this.owners.private;
    }
    if (this.owners.lock === client) {
      this.backstage.run('select pg_catalog.pg_advisory_unlock_all()');
      delete this.owners.lock;
    }
  }

  leave(client: SharedClient): void {
    this.clients.delete(client);
    if (this.holder === client) this.handOver();
  }

  private switchTo(client: SharedClient): Promise<void> | undefined {
    const before = this.last?.settings.key ?? '';
    this.last = client;
    if (before === client.settings.key) return undefined;
    client.settings.apply(before === '');
    return this.backstage.sync();
  }

  private handOver(): void {
    clearTimeout(this.patience);
    this.patience = undefined;
    const next = this.waiting.shift();
    this.holder = next?.client;
    next?.wake();
    if (this.waiting.length > 0) this.patience = setTimeout(() => this.losePatience(), PATIENCE_MS).unref();
  }

  private losePatience(): void {
    const statement = this.waiting[0]?.client.nextStatement();
    const stalled = this.holder?.copying || (!this.holder?.working && this.session.idle);
    if (stalled) this.giveUp('a second client acted while the first was reading a cursor or copying', statement);
    else this.preferOwnDatabase('a second client acted during a long statement of the first', statement);
    this.patience?.refresh();
  }
}
