import type { Backend, Destination, Login } from '../../gateway/backend.js';
import { NO_TRAITS } from '../../gateway/schema-effects.js';
import { SharedSession } from '../../gateway/shared-session.js';
import type { Engine, Settings } from '../../postgres/engine.js';
import type { Session } from '../../postgres/session.js';

/** A database that is no sandbox, and the engine that it is on. */
export interface DirectDatabase {
  engine: Engine;
  connect(settings: Settings): Promise<Session>;
}

/** Gives each client a session, or on an engine that has only one, a turn at it. */
export class DirectDestination implements Destination {
  private readonly sessions: Promise<Session>[] = [];
  private shared: Promise<SharedSession> | undefined;

  constructor(
    private readonly database: DirectDatabase,
    /** Hears why turns at one session will not do. */
    private readonly onObstacle?: (reason: string) => void,
  ) {}

  async connect(login: Login): Promise<Backend> {
    if (!this.database.engine.singleSession) return this.open(login.settings);
    this.shared ??= this.openShared();
    const shared = await this.shared;
    return shared.connect(login);
  }

  async close(): Promise<void> {
    for (const opened of await Promise.allSettled(this.sessions)) {
      if (opened.status === 'fulfilled') opened.value.close();
    }
  }

  private open(settings: Settings): Promise<Session> {
    const session = this.database.connect(settings);
    this.sessions.push(session);
    return session;
  }

  private async openShared(): Promise<SharedSession> {
    const shared = new SharedSession(await this.open({}), NO_TRAITS, { imitate: false, startup: {} });
    shared.open({
      settings: {},
      canFallBack: false,
      canLeaveTransaction: false,
      onObstacle: ({ reason }) => this.onObstacle?.(reason),
    });
    return shared;
  }
}
