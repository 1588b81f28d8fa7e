import { SetupError } from '../errors.js';
import type { Destination } from '../gateway/backend.js';
import type { Observer } from '../gateway/instrument.js';
import { isServerWide } from '../gateway/server-wide.js';
import { SharedSession } from '../gateway/shared-session.js';
import type { Engine, Settings } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import type { Command } from '../suite/suite.js';
import { Tail } from '../system/tail.js';
import { CaseFailed } from './case-stopped.js';
import type { Environment } from './environment.js';
import type { Lane } from './lane.js';
import { abridge } from './recording.js';
import { runCommand } from './run-command.js';

const LIMIT_MS = 600_000;
const NO_TRAITS = { effects: [], deferred: null, obstacle: null };

/** Gives each client a session, or on an engine that has one, a turn at it. */
export function directDestination(
  engine: Engine,
  connect: (settings: Settings) => Promise<Session>,
  onObstacle: (reason: string) => void,
) {
  const sessions: Promise<Session>[] = [];
  let shared: Promise<SharedSession> | undefined;
  const open = (settings: Settings) => {
    const session = connect(settings);
    sessions.push(session);
    return session;
  };
  const share = (session: Session) => {
    const made = new SharedSession(session, NO_TRAITS, false);
    made.open({ settings: {}, canFallBack: false, onObstacle: ({ reason }) => onObstacle(reason) });
    return made;
  };
  const destination: Destination = {
    async connect(login) {
      if (!engine.singleSession) return open(login.settings);
      shared ??= open({}).then(share);
      return (await shared).connect(login);
    },
  };
  const close = async () => {
    for (const session of await Promise.allSettled(sessions)) if (session.status === 'fulfilled') session.value.close();
  };
  return { destination, close };
}

/** Runs a migration tool through a lane's gateway, so that it needs no address but the case's. */
export async function runSchemaTool(
  lane: Lane,
  engine: Engine,
  { command, cwd }: { command: Command; cwd: string },
  env: Environment,
  connect: (settings: Settings) => Promise<Session>,
) {
  const stopper = new AbortController();
  const stop = (why: string) => stopper.abort(new SetupError(`schema.command ${why}`));
  const direct = directDestination(engine, connect, (reason) =>
    stop(`needs two sessions at once (${reason}). Install PostgreSQL.`),
  );
  const observer: Observer = {
    taps: () => [],
    failed() {},
    sent(sql) {
      const makesRole = /^\s*create\s+(role|user|group)\b[^;]*;?\s*$/i.test(sql);
      if (engine.kind === 'url' && !makesRole && isServerWide(sql)) {
        stop(
          `would change the --database-url server beyond its own database. Use goldstage's own engines, or leave this out:\n  ${abridge(sql)}`,
        );
      }
      return !stopper.signal.aborted;
    },
  };
  const limit = setTimeout(() => stop(`was still running after ${LIMIT_MS / 60_000} minutes.`), LIMIT_MS);
  const { gateway, root } = lane;
  if (gateway.clients.size > 0) lane.dismiss();
  const { logins } = gateway;
  gateway.route = { destination: direct.destination, observer };
  try {
    await runCommand(command, { root, cwd, env, keepStdout: false, output: new Tail(), signal: stopper.signal });
    await Promise.all([...gateway.clients].map((client) => client.finished));
    if (gateway.logins === logins)
      stop(
        "never connected to the empty database. Make it use DATABASE_URL or PGHOST, or set its own variables in the suite's env.",
      );
    stopper.signal.throwIfAborted();
  } catch (error) {
    stopper.signal.throwIfAborted();
    throw error instanceof CaseFailed ? new SetupError(`schema.command failed: ${error.message}`) : error;
  } finally {
    clearTimeout(limit);
    gateway.route = undefined;
    gateway.hangUp();
    await direct.close();
  }
}
