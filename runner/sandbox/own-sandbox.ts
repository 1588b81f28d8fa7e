import { load } from '../fixtures/load.js';
import type { Backend, Login } from '../gateway/backend.js';
import { sendAside } from '../gateway/backstage.js';
import { dumpNotices } from '../postgres/dump-notices.js';
import type { Database, Settings } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import { quoteName } from '../sql/quote.js';
import type { LoadedData } from '../suite/definition.js';
import type { Suite } from '../suite/suite.js';
import { IGNORE } from '../wire/channel.js';
import { SYNC } from '../wire/messages.js';
import { furnish } from './furnish.js';
import { loginSettings, type Sandbox, type Stay } from './sandbox.js';
import { type SuiteSettings, settingsOf } from './settings.js';
import type { Ground } from './templates.js';
import { ARM_TAPS } from './write-taps.js';

/** A database for one case, in which every client has a session of its own. Nothing is imitated. */
export class OwnSandbox implements Sandbox {
  private readonly settings: SuiteSettings;
  private readonly database: Promise<Database>;
  private readonly sessions = new Set<Session>();
  private stay: Stay | undefined;
  private superuser = false;
  /** The session that loaded the fixtures, which is then goldstage's first. */
  private loader: Session | undefined;

  constructor(
    private readonly ground: Ground,
    private readonly suite: Suite,
  ) {
    this.settings = settingsOf(suite, ground.facts);
    this.database = ground.clone();
  }

  async begin(stay: Stay): Promise<LoadedData> {
    this.stay = stay;
    const session = await this.open({});
    this.superuser = session.superuser;
    await furnish(session, this.suite, this.ground.facts.catalog, this.settings.clients);
    const [, data] = await Promise.all([session.query('begin'), load(session, stay.plan)]);
    await session.query(`commit; ${ARM_TAPS}`);
    if (Object.keys(this.settings.clients).length === 0 && stay.plan.scripts.length === 0) this.loader = session;
    else session.close();
    return data;
  }

  async connect(login: Login): Promise<Backend> {
    const wanted = loginSettings(login, this.settings.clients, this.suite.role, this.superuser);
    const { session_authorization: user, ...settings } = { ...wanted, ...login.settings };
    // As a start-up setting, the role is also what RESET and DISCARD go back to.
    const session = await this.open(user === undefined ? settings : { role: user, ...settings });
    if (user !== undefined && !settings.role) await session.query(`set session authorization ${quoteName(user)}`);
    return session;
  }

  async observe(): Promise<Backend> {
    const { loader } = this;
    this.loader = undefined;
    return loader && !loader.lost ? loader : this.open(this.settings.clients);
  }

  exposes(): boolean {
    return false;
  }

  armTaps(): void {
    for (const session of this.sessions) {
      if (!session.idle || session.status !== 'I') continue;
      sendAside(session, ARM_TAPS, IGNORE);
      session.send(SYNC, IGNORE);
    }
  }

  async end(): Promise<boolean> {
    return false;
  }

  async drop(): Promise<void> {
    this.stay = undefined;
    for (const session of this.sessions) session.close();
    await (await this.database.catch(() => undefined))?.drop();
  }

  private async open(settings: Settings): Promise<Session> {
    const session = await (await this.database).connect({
      ...this.settings.session,
      ...this.stay?.settings,
      ...settings,
    });
    session.onNotice = dumpNotices(() => this.stay?.listener);
    for (const other of this.sessions) if (other.lost) this.sessions.delete(other);
    this.sessions.add(session);
    return session;
  }
}
