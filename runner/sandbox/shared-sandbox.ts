import { setTimeout as sleep } from 'node:timers/promises';
import { load } from '../fixtures/load.js';
import type { Backend, Login } from '../gateway/backend.js';
import { assignAll } from '../gateway/client-settings.js';
import { SharedSession } from '../gateway/shared-session.js';
import { dumpNotices } from '../postgres/dump-notices.js';
import type { Database } from '../postgres/engine.js';
import type { LoadedData } from '../suite/definition.js';
import type { Suite } from '../suite/suite.js';
import { furnish } from './furnish.js';
import { rollBackCase } from './reset.js';
import { loginSettings, type Sandbox, type Stay } from './sandbox.js';
import { type SuiteSettings, settingsOf } from './settings.js';
import type { Ground } from './templates.js';
import { ARM_TAPS } from './write-taps.js';

const CASES_PER_THOROUGH_RESET = 100;

/**
 * A database whose clients all share one session. With `imitate`, each case is one transaction that is rolled back and
 * the database serves case after case; without, it is database isolation on an engine that has a single session.
 */
export class SharedSandbox implements Sandbox {
  private readonly settings: SuiteSettings;
  private database: Promise<Database> | undefined;
  private current: SharedSession | undefined;
  private stay: Stay | undefined;
  private stays = 0;
  private dropped = false;
  private ready = false;

  constructor(
    private readonly ground: Ground,
    private readonly suite: Suite,
    private readonly imitate: boolean,
  ) {
    this.settings = settingsOf(suite, ground.facts);
  }

  private get shared(): SharedSession {
    if (!this.current) throw new Error('the sandbox has no session');
    return this.current;
  }

  /** Whether the clients of the last case must connect again. */
  get spoilt(): boolean {
    return this.current?.spoilt ?? false;
  }

  async begin(stay: Stay): Promise<LoadedData> {
    if (!this.current || this.current.session.lost) await this.open(stay);
    const { backstage, session } = this.shared;
    this.stay = stay;
    this.shared.open(stay);
    const assign = Object.keys(stay.settings).length > 0 ? assignAll(Object.entries(stay.settings)) : undefined;
    for (const sql of ['begin', 'discard sequences']) backstage.runPrepared(sql);
    if (assign) backstage.run(assign);
    const data = await load(session, stay.plan);
    if (!this.imitate) await session.query('commit');
    return data;
  }

  connect(login: Login): Promise<Backend> {
    const settings = loginSettings(login, this.settings.clients, this.suite.role, this.shared.session.superuser);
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
    this.shared.backstage.run(ARM_TAPS);
    if (!this.imitate) void this.shared.backstage.sync();
  }

  /** The VACUUM is not waited for: the next case's fixtures follow it down the wire. */
  async end(): Promise<boolean> {
    this.stay = undefined;
    if (!this.imitate || !this.current || !this.ready) return false;
    const { session, spoilt } = this.current;
    // A client that has just been closed may still be rolling back.
    for (let waited = 0; this.current.holder && waited < 50; waited++) await sleep(1);
    if (session.lost || this.current.holder) return false;
    try {
      const chores = await rollBackCase(session, ++this.stays % CASES_PER_THOROUGH_RESET === 0);
      const tidied = Promise.allSettled(chores.map((sql) => session.query(sql)));
      if (spoilt) await tidied.then(() => session.close());
    } catch {
      return false;
    }
    return true;
  }

  async drop(): Promise<void> {
    this.dropped = true;
    await this.forgetDatabase();
  }

  private async forgetDatabase(): Promise<void> {
    const { database } = this;
    this.database = undefined;
    this.current?.session.close();
    await (await database?.catch(() => undefined))?.drop();
  }

  private async open(stay: Stay): Promise<void> {
    // A session that died, rather than being closed for a new one, may have taken its server along.
    if (this.current && !this.current.spoilt) await this.forgetDatabase();
    this.ready = false;
    const fresh = !this.database;
    this.database ??= this.ground.clone();
    // A session that serves one case starts with its settings, which no RESET can then take away.
    const initial = this.imitate ? { 'goldstage.began': 'statement' } : stay.settings;
    const session = await (await this.database).connect({ ...this.settings.session, ...initial });
    if (this.dropped) session.close();
    this.current = new SharedSession(session, this.ground.facts.traits, this.imitate);
    const { onLost } = session;
    session.onLost = (why) => {
      this.stay?.onLost(why);
      onLost(why);
    };
    session.onNotice = dumpNotices(() => this.stay?.listener);
    if (fresh) await furnish(session, this.suite, this.ground.facts.catalog, this.settings.clients);
    this.ready = true;
  }
}
