import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { loadFixtures, type PendingLoad } from '../fixtures/load.js';
import { assignAll } from '../gateway/assign-settings.js';
import type { Backend, Login } from '../gateway/backend.js';
import type { SchemaTraits } from '../gateway/schema-effects.js';
import { SharedSession } from '../gateway/shared-session.js';
import type { LoadedData } from '../model/definition.js';
import type { Suite } from '../model/suite.js';
import { dumpNotices } from '../postgres/dump-notices.js';
import type { Settings } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import { accountForFixtures, runsProjectCode } from './after-fixtures.js';
import { allReplacements, type CaseCode, isSameCode, traitsOf } from './case-code.js';
import { isSmallLoad, loadAhead } from './load-ahead.js';
import { prepareDatabase } from './prepare-database.js';
import type { Clone } from './replaced-code.js';
import { cleaningStatements, rollBackCase, VACUUM_CATALOGS } from './reset.js';
import { dropOnceMade, type Sandbox, type SandboxCase } from './sandbox.js';
import { ServerWrites } from './server-writes.js';
import { loginSettings, type SuiteSettings, settingsOf } from './settings.js';
import type { Template } from './templates.js';
import { ARM_TAPS } from './write-taps.js';

const CASES_PER_CATALOG_VACUUM = 100;
/**
 * PL/pgSQL keeps plans for each trigger until the session ends, and every change of a table walks them all. So cases that
 * make triggers, as taps on temporary tables do, would get slower without end.
 */
const CASES_WITH_NEW_TRIGGERS_PER_SESSION = 40;
/** How long a client that has just been closed is given to finish rolling back. */
const LAST_CLIENT_WAIT_MS = 50;
/** Likewise, where giving up would cost the case its reference run. */
const LAST_CLIENT_PATIENCE_MS = 1000;

/**
 * A database whose clients all share one session. With `imitate`, each case is one transaction that is rolled back and
 * the database serves case after case; without, it is database isolation on an engine that has a single session.
 */
export class SharedSandbox implements Sandbox {
  /** Whether the next case's algorithm may be sent before its fixtures are answered. */
  loadsAhead = false;
  private readonly settings: SuiteSettings;
  private database: Promise<Clone> | undefined;
  /** What the database holds, once a case has asked for it, and what the gateway must know of that. */
  private code: CaseCode | undefined;
  private traits: SchemaTraits;
  private current: SharedSession | undefined;
  private testCase: SandboxCase | undefined;
  private pendingLoad: PendingLoad | undefined;
  /** Only a user's server is watched. */
  private serverWrites: ServerWrites | undefined;
  private serverWritesAtStart: Promise<string | null> | undefined;
  private casesEnded = 0;
  private casesWithNewTriggers = 0;
  private prepared = false;
  private dropped = false;

  constructor(
    private readonly template: Template,
    private readonly suite: Suite,
    private readonly imitate: boolean,
  ) {
    this.settings = settingsOf(suite, template.facts);
    this.traits = template.facts.traits;
  }

  private get shared(): SharedSession {
    if (!this.current) throw new Error('the sandbox has no session');
    return this.current;
  }

  /** Whether the last case left state that only a new session is free of. Its clients must then connect again. */
  get tainted(): boolean {
    return this.current?.tainted ?? false;
  }

  /** If not, the next case may get a new session, and its clients must first have gone. */
  holds(code: CaseCode): boolean {
    return isSameCode(this.code, code);
  }

  async begin(testCase: SandboxCase): Promise<LoadedData> {
    if (!this.current || this.current.session.lost) await this.openSession(testCase);
    if (!this.holds(testCase.code)) await this.switchCode(testCase);
    const { injector, session } = this.shared;
    this.testCase = testCase;
    this.shared.open(testCase);

    injector.runPrepared('begin');
    injector.runPrepared('discard sequences');
    const caseSettings = Object.entries(testCase.settings);
    if (caseSettings.length > 0) injector.run(assignAll(caseSettings));
    this.serverWritesAtStart = this.serverWrites?.countAtStart();
    const data = await this.load(session, testCase);
    if (this.imitate) await accountForFixtures(this.shared, testCase.plan);
    else await this.commitFixtures(testCase);
    return data;
  }

  async finishLoading(): Promise<void> {
    const { pendingLoad } = this;
    this.pendingLoad = undefined;
    await pendingLoad?.finished;
  }

  connect(login: Login): Promise<Backend> {
    const { superuser } = this;
    const settings = loginSettings(login, { defaults: this.settings.clients, role: this.suite.role, superuser });
    return this.shared.connect({ ...login, settings });
  }

  observe(): Promise<Backend> {
    return this.shared.connect({ owner: true, settings: this.settings.clients }, true);
  }

  exposes(client: Backend): boolean {
    return this.shared.hidesFrom(client);
  }

  armTaps(): void {
    if (this.shared.holder) return;
    this.shared.injector.run(ARM_TAPS);
    if (!this.imitate) void this.shared.injector.sync();
  }

  get superuser(): boolean {
    return this.shared.session.loggedInAsSuperuser;
  }

  async changedServer(): Promise<boolean> {
    const before = await this.serverWritesAtStart;
    this.serverWritesAtStart = undefined;
    if (before === undefined) return false;
    const canAsk = before !== null && (await this.becomesFree(LAST_CLIENT_PATIENCE_MS));
    if (!canAsk) return true;
    return before !== (await this.serverWrites?.count());
  }

  async end(): Promise<boolean> {
    this.testCase = undefined;
    if (!this.imitate || !this.prepared) return false;
    const { session } = this.shared;
    if (!(await this.becomesFree(LAST_CLIENT_WAIT_MS))) return false;

    try {
      const statements = await this.rollBack(session);
      // As a rule the cleaning is not waited for: the next case's fixtures follow it down the wire.
      const cleaned = Promise.allSettled(statements.map((sql) => session.query(sql)));
      if (this.tainted) {
        await cleaned;
        session.close();
      }
      return true;
    } catch {
      return false;
    }
  }

  async drop(): Promise<void> {
    this.dropped = true;
    await this.dropDatabase();
  }

  /** Whether the session is alive, and no client has its turn. */
  private async becomesFree(limitMs: number): Promise<boolean> {
    for (let waited = 0; this.shared.holder && waited < limitMs; waited++) await sleep(1);
    return !this.shared.session.lost && !this.shared.holder;
  }

  private async load(session: Session, { plan }: SandboxCase): Promise<LoadedData> {
    if (!this.loadsAhead || !isSmallLoad(plan)) return loadFixtures(session, plan);
    this.pendingLoad = await loadAhead(session, plan);
    return {};
  }

  private async commitFixtures(testCase: SandboxCase): Promise<void> {
    await this.shared.session.query('commit');
    if (!runsProjectCode(testCase.plan)) return;
    await this.renewSession(testCase);
    this.shared.open(testCase);
  }

  private async renewSession(testCase: SandboxCase): Promise<void> {
    this.shared.tainted = true;
    this.shared.session.close();
    await this.openSession(testCase);
  }

  /** Gives the database the case's routines and views. Rejects with a SetupError. */
  private async switchCode(testCase: SandboxCase): Promise<void> {
    const { code } = await (this.database as Promise<Clone>);
    const { session } = this.shared;
    this.code = undefined;
    const switched = await code.switchTo(session, allReplacements(testCase.code));
    if (!switched) {
      await this.dropDatabase();
      await this.openSession(testCase);
      return this.switchCode(testCase);
    }
    this.traits = await traitsOf(session, code, testCase.code);
    this.code = testCase.code;
    if (!isDeepStrictEqual(this.traits, this.shared.traits)) await this.renewSession(testCase);
  }

  /** Resolves to the statements that must follow. */
  private async rollBack(session: Session): Promise<string[]> {
    const { customSettings, injector, traits } = this.shared;
    const [wear, leftSettings] = await Promise.all([rollBackCase(session), customSettings.readExisting(injector)]);
    this.shared.noteRollback();
    if (leftSettings.length > 0 || customSettings.hasUnnamed || traits.spoilsSession) this.shared.tainted = true;
    if (wear.madeTriggers) this.casesWithNewTriggers++;
    if (this.casesWithNewTriggers >= CASES_WITH_NEW_TRIGGERS_PER_SESSION) this.shared.tainted = true;

    const statements = cleaningStatements(session, wear);
    this.casesEnded++;
    if (this.casesEnded % CASES_PER_CATALOG_VACUUM === 0) statements.push(VACUUM_CATALOGS);
    return statements;
  }

  private async dropDatabase(): Promise<void> {
    const { database } = this;
    this.database = undefined;
    this.code = undefined;
    this.current?.session.close();
    await dropOnceMade(database);
  }

  private startupSettings(testCase: SandboxCase): Settings {
    // A session that serves one case starts with its settings, which no RESET can then take away.
    if (!this.imitate) return { ...this.settings.session, ...testCase.settings };
    const settings: Settings = { ...this.settings.session, 'goldstage.began': 'statement' };
    if (this.traits.countsCalls) settings.track_functions = 'all';
    return settings;
  }

  private async openSession(testCase: SandboxCase): Promise<void> {
    // A session that died, rather than being closed for a new one, may have taken its server along.
    const lastSessionDied = this.current !== undefined && !this.current.tainted;
    if (lastSessionDied) await this.dropDatabase();

    this.prepared = false;
    this.casesWithNewTriggers = 0;
    const isNewDatabase = this.database === undefined;
    this.database ??= this.template.clone();
    const database = await this.database;
    const startup = this.startupSettings(testCase);
    const session = await database.connect(startup);
    if (this.dropped) session.close();

    const { catalog } = this.template.facts;
    this.current = new SharedSession(session, this.traits, { imitate: this.imitate, startup });
    this.reportToCase(session);
    if (isNewDatabase) await prepareDatabase(session, this.suite, catalog, this.settings.clients);
    if (this.template.engine.kind === 'url') this.serverWrites = await ServerWrites.watch(session);
    this.prepared = true;
  }

  /** The case hears of a lost session before its clients do, so that it fails with the cause. */
  private reportToCase(session: Session): void {
    const tellClients = session.onLost;
    session.onLost = (why) => {
      this.testCase?.onLost(why);
      tellClients(why);
    };
    session.onNotice = dumpNotices(() => this.testCase?.listener);
  }
}
