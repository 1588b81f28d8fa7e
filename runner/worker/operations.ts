import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '../errors.js';
import type { SuiteDefinition } from '../suite/definition.js';
import { validateSuite } from '../suite/validate-suite.js';
import { gatewaySockets, guardConnections } from './connection-guard.js';
import { clock } from './frozen-date.js';
import { importUserModule } from './import-user-module.js';
import { leftoverTimer, startWatchingTimers } from './leftover-timers.js';
import type { Loading, Operations } from './protocol.js';
import { report } from './report.js';
import { stepsOf } from './steps.js';
import { installTestMode, type TestModeLog } from './test-mode-hook.js';

const LEFTOVER_QUERY_MS = 3000;
const { exit } = process;

export const state = { root: process.cwd(), disconnecting: false };
let loaded: { definition: SuiteDefinition; log: TestModeLog; carryOut: ReturnType<typeof stepsOf> } | undefined;

function suite(): NonNullable<typeof loaded> {
  if (!loaded) throw new Error('no suite is loaded');
  return loaded;
}

function freeze(now: string | null): void {
  clock.frozenAt = now === null ? null : Date.parse(now);
}

function envOf({ env }: SuiteDefinition, { connection, label }: Loading): Record<string, string> {
  const variables: unknown = typeof env === 'function' ? env({ ...connection }) : (env ?? {});
  const entries =
    typeof variables === 'object' && !(variables instanceof Promise) ? Object.entries(variables ?? {}) : null;
  const wrong = entries?.find(([, value]) => !['string', 'number', 'boolean'].includes(typeof value));
  if (!entries || wrong)
    throw new SetupError(`${label}: env must give an object of strings${wrong ? `, and ${wrong[0]} is not one` : ''}.`);
  return Object.fromEntries(entries.map(([name, value]) => [name, String(value)]));
}

async function until(condition: () => boolean, limitMs: number): Promise<boolean> {
  const deadline = performance.now() + limitMs;
  for (await nextTurn(); !condition(); await sleep(1).then(nextTurn)) if (performance.now() > deadline) return false;
  return true;
}

/** A query that was never awaited belongs to this case, so it is waited for here. */
async function finishQueries(): Promise<void> {
  if (await until(() => ![...gatewaySockets.values()].some(({ waiting }) => waiting), LEFTOVER_QUERY_MS)) return;
  throw new Error(`A query was still running ${LEFTOVER_QUERY_MS / 1000} s after the function had returned. Await it.`);
}

export const operations: Operations = {
  async load(loading) {
    const { root, file, label, connection } = loading;
    let { skip } = loading;
    state.root = root;
    guardConnections(connection, loading.env, (address) => {
      const cure = "Take the address from DATABASE_URL or PGHOST, or give it the case's through the suite's env.";
      report({
        kind: 'fatal',
        setup: true,
        message: `Stopped a connection to ${address}, which is not the case's database. ${cure}`,
      });
    });
    const log = installTestMode(root, () => skip);
    freeze(loading.now);
    clock.watching = true;
    const exported = (await importUserModule(file)).default;
    clock.watching = false;
    const validated = validateSuite(exported, label);
    const definition = exported as SuiteDefinition;
    skip = validated.skip;
    loaded = { definition, log, carryOut: stepsOf(definition, connection, root) };
    // What a module starts as it loads, such as a connection, shows before the answer.
    await nextTurn();
    if (gatewaySockets.size > 0) await finishQueries();
    return {
      suite: validated,
      env: envOf(definition, loading),
      askedToSkip: log.askedToSkip,
      readClock: clock.readByUser,
    };
  },

  async step({ step, context }) {
    const { carryOut, log } = suite();
    freeze(context.now);
    startWatchingTimers();
    try {
      const dump = await carryOut(step, context);
      await finishQueries();
      return { dump, timer: leftoverTimer(state.root) };
    } finally {
      log.flush();
    }
  },

  async call({ module, name, argument }) {
    freeze(null);
    const exported = require(module) as Record<string, (definition: SuiteDefinition, argument: unknown) => unknown>;
    return exported[name]?.(suite().definition, argument);
  },

  async disconnecting() {
    state.disconnecting = true;
    // The `pg` manual's own handler for a pool's error ends the process.
    process.exit = (() => {}) as typeof exit;
  },

  async disconnected(kept) {
    const closed = await until(() => gatewaySockets.size <= kept, 500);
    await nextTurn();
    process.exit = exit;
    state.disconnecting = false;
    if (!closed) throw new Error('a client did not notice that its connection was closed');
  },
};
