import type { Observer } from '../../gateway/instrument.js';
import { isServerWide } from '../../gateway/server-wide.js';
import type { Command } from '../../model/suite.js';
import type { Engine } from '../../postgres/engine.js';
import { SetupError } from '../../system/errors.js';
import { Tail } from '../../system/tail.js';
import { abridge } from '../abridge.js';
import { CaseFailed } from '../case-stopped.js';
import { runCommand } from '../command/run-command.js';
import { Stopper } from '../stopper.js';
import { alreadyCreated, createsDatabase } from './already-created.js';
import { type DirectDatabase, DirectDestination } from './direct-destination.js';
import type { Lane } from './lane.js';
import { assertSafeToStart, type World } from './world-slot.js';

/** dbmate would write a dump of the test's database over the project's own schema file. */
const LEAVE_FILES_ALONE = { DBMATE_NO_DUMP_SCHEMA: 'true' };
const LIMIT_MINUTES = 10;
const ONLY_MAKES_ROLE = /^\s*create\s+(role|user|group)\b[^;]*;?\s*$/i;
const SERVER_WIDE =
  "would change the --database-url server beyond its own database. Use goldstage's own engines, or leave this out:";
const NEVER_CONNECTED =
  "never connected to the empty database. Make it use DATABASE_URL or PGHOST, or set its own variables in the suite's env.";

export interface SchemaTool {
  command: Command;
  cwd: string;
  world: World;
}

function toolError(what: string): SetupError {
  return new SetupError(`schema.command ${what}`);
}

function guardServer(engine: Engine, ownDatabase: string, stopper: Stopper): Observer {
  return {
    taps: () => [],
    failed() {},
    sent(sql) {
      const isHarmless = ONLY_MAKES_ROLE.test(sql) || createsDatabase(sql, ownDatabase);
      const forbidden = engine.kind === 'url' && !isHarmless && isServerWide(sql);
      if (forbidden) stopper.stop(toolError(`${SERVER_WIDE}\n  ${abridge(sql)}`));
      return !stopper.stopped;
    },
  };
}

async function runToEnd(lane: Lane, { command, cwd, world }: SchemaTool, signal: AbortSignal): Promise<void> {
  const { gateway } = lane;
  const loginsBefore = gateway.logins;
  const env = { ...LEAVE_FILES_ALONE, ...lane.environment, ...world.variables };
  const { confinement } = world;
  await runCommand(command, {
    root: lane.project.codeRoot,
    cwd,
    env,
    confinement,
    keepStdout: false,
    output: new Tail(),
    signal,
  });
  await Promise.all([...gateway.clients].map((client) => client.finished));
  signal.throwIfAborted();
  if (gateway.logins === loginsBefore) throw toolError(NEVER_CONNECTED);
}

/** Runs a migration tool through a lane's gateway, so that it needs no address but the case's. */
export async function runSchemaTool(lane: Lane, tool: SchemaTool, database: DirectDatabase): Promise<void> {
  assertSafeToStart(tool.world);
  const stopper = new Stopper(lane.closed);
  const destination = new DirectDestination(database, (reason) => {
    stopper.stop(toolError(`needs two sessions at once (${reason}). Install PostgreSQL.`));
  });
  const name = lane.gateway.connection.database;
  const route = {
    destination: alreadyCreated(destination, name),
    observer: guardServer(database.engine, name, stopper),
  };
  stopper.stopAfter(LIMIT_MINUTES * 60_000, () => toolError(`was still running after ${LIMIT_MINUTES} minutes.`));
  lane.worker.discardIfConnected();
  try {
    await lane.routed(route, () => runToEnd(lane, tool, stopper.signal));
  } catch (error) {
    stopper.signal.throwIfAborted();
    throw error instanceof CaseFailed ? toolError(`failed: ${error.message}`) : error;
  } finally {
    stopper.end();
    lane.gateway.hangUp();
    await destination.close();
  }
}
