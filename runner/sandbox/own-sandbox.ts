import { loadFixtures } from '../fixtures/load.js';
import type { Backend, Login } from '../gateway/backend.js';
import { injectStatement } from '../gateway/injector.js';
import type { LoadedData } from '../model/definition.js';
import type { Suite } from '../model/suite.js';
import { dumpNotices } from '../postgres/dump-notices.js';
import type { Settings } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import { quoteName } from '../sql/quote.js';
import { IGNORE } from '../wire/channel.js';
import { TransactionStatus } from '../wire/message-types.js';
import { SYNC } from '../wire/messages.js';
import { runsProjectCode } from './after-fixtures.js';
import type { CaseCode } from './case-code.js';
import { type Clone, cloneWith } from './replaced-code.js';
import { OwnDatabase } from './reuse/own-database.js';
import { seesSessions, seesWear } from './reuse/sees-wear.js';
import type { Sandbox, SandboxCase } from './sandbox.js';
import { loginSettings, type SuiteSettings, settingsOf } from './settings.js';
import type { Template } from './templates.js';
import { ARM_TAPS } from './write-taps.js';

async function cloneOnOwnServer({ engine, storedKey, replacements }: Template, { locale }: Suite): Promise<Clone> {
  const stored = await engine.findTemplate({ key: storedKey, locale });
  if (!stored?.cloneWithServer) throw new Error('this engine cannot start a server for one case');
  return cloneWith(stored.cloneWithServer(), replacements);
}

/** Their cases list the database's sessions, so their clones get no cleaner. */
const suitesThatSeeSessions = new WeakSet<Suite>();

function fixturesSeeWear({ plan }: SandboxCase): boolean {
  const steps = plan.scripts.flatMap((script) => script.steps);
  return steps.some(({ kind, statement }) => kind === 'run' && seesWear(statement.sql));
}

/** A database for one case at a time, in which every client has a session of its own. Nothing is imitated. */
export class OwnSandbox implements Sandbox {
  private readonly settings: SuiteSettings;
  private readonly database: OwnDatabase;
  private readonly sessions = new Set<Session>();
  private testCase: SandboxCase | undefined;
  superuser = false;
  /** The session that loaded the fixtures, kept to save the first observer a connection. */
  private spareSession: Session | undefined;

  constructor(
    template: Template,
    private readonly suite: Suite,
    { ownServer } = { ownServer: false },
  ) {
    this.settings = settingsOf(suite, template.facts);
    const tapsSeeWear = suite.taps.some(({ query }) => seesWear(query));
    const clone = (code: CaseCode) => (ownServer ? cloneOnOwnServer(code.template, suite) : code.template.clone());
    const reusable = !ownServer && !tapsSeeWear;
    this.database = new OwnDatabase({ suite, clientSettings: this.settings.clients, reusable, clone });
  }

  async begin(testCase: SandboxCase): Promise<LoadedData> {
    this.testCase = testCase;
    const needsNewClone = suitesThatSeeSessions.has(this.suite) || fixturesSeeWear(testCase);
    const opening = this.database.open(testCase.code, this.startupSettings({}), { needsNewClone });
    const session = await this.admit(opening);
    this.superuser = session.superuser;
    const [, data] = await Promise.all([session.query('begin'), loadFixtures(session, testCase.plan)]);
    await session.query(`commit; ${ARM_TAPS}`);

    const lacksClientSettings = Object.keys(this.settings.clients).length > 0;
    if (lacksClientSettings || runsProjectCode(testCase.plan)) session.close();
    else this.spareSession = session;
    return data;
  }

  async connect(login: Login): Promise<Backend> {
    const context = { defaults: this.settings.clients, role: this.suite.role, superuser: this.superuser };
    const { session_authorization: user, ...settings } = loginSettings(login, context);
    if (user === undefined) return this.openSession(settings);
    // As a start-up setting, the role is also what RESET and DISCARD go back to.
    const session = await this.openSession({ role: user, ...settings });
    if (!settings.role) await session.query(`set session authorization ${quoteName(user)}`);
    return session;
  }

  async observe(): Promise<Backend> {
    const spare = this.spareSession;
    this.spareSession = undefined;
    if (spare && !spare.lost) return spare;
    return this.openSession(this.settings.clients);
  }

  exposes(): boolean {
    return false;
  }

  armTaps(): void {
    for (const session of this.sessions) {
      const betweenTransactions = session.idle && session.status === TransactionStatus.Idle;
      if (!betweenTransactions) continue;
      injectStatement(session, ARM_TAPS, IGNORE);
      session.send(SYNC, IGNORE);
    }
  }

  async changedServer(): Promise<boolean> {
    return false;
  }

  canRun(sql: string): boolean {
    if (!seesWear(sql)) return true;
    if (seesSessions(sql) && this.database.hadCleaner) {
      suitesThatSeeSessions.add(this.suite);
      return false;
    }
    this.database.retire();
    return !this.database.used;
  }

  async end(): Promise<boolean> {
    this.closeSessions();
    this.database.clean();
    return true;
  }

  async drop(): Promise<void> {
    this.closeSessions();
    await this.database.drop();
  }

  private closeSessions(): void {
    this.testCase = undefined;
    this.spareSession = undefined;
    for (const session of this.sessions) session.close();
  }

  private startupSettings(own: Settings): Settings {
    return { ...this.settings.session, ...this.testCase?.settings, ...own };
  }

  private openSession(settings: Settings): Promise<Session> {
    const hidesWrites = Object.keys(settings).some(seesWear);
    if (hidesWrites) this.database.retire();
    return this.admit(this.database.connect(this.startupSettings(settings)));
  }

  /** A session that opens only after its case has ended is closed at once. */
  private async admit(opening: Promise<Session>): Promise<Session> {
    const { testCase } = this;
    const session = await opening;
    if (this.testCase !== testCase) session.close();
    session.onNotice = dumpNotices(() => this.testCase?.listener);
    for (const other of this.sessions) {
      if (other.lost) this.sessions.delete(other);
    }
    this.sessions.add(session);
    return session;
  }
}
