import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '../errors.js';
import type { SuiteDefinition } from '../suite/definition.js';
import { validateSuite } from '../suite/validate-suite.js';
import { gatewaySockets, guardConnections } from './connection-guard.js';
import type { Coverage } from './coverage.js';
import { clock } from './frozen-date.js';
import { importUserModule } from './import-user-module.js';
import { leftoverTimer, startWatchingTimers } from './leftover-timers.js';
import { flushOpenedFiles, reportOpenedFiles } from './opened-files.js';
import type { Loading, Operations } from './protocol.js';
import { report } from './report.js';
import { stepsOf } from './steps.js';
import { installTestMode, type TestModeLog } from './test-mode-hook.js';

const LEFTOVER_QUERY_MS = 3000;
const USUAL_INSPECTOR_PORT = 9229;
const { exit } = process;
const inspector = () => require('node:inspector') as typeof import('node:inspector');

export const state = { root: process.cwd(), disconnecting: false };
let loaded:
  | {
      definition: SuiteDefinition;
      log: TestModeLog;
      coverage: Coverage | undefined;
      carryOut: ReturnType<typeof stepsOf>;
    }
  | undefined;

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
    if (loading.reportOpened) reportOpenedFiles();
    const coverage = loading.coverage
      ? (require('./coverage.js') as typeof import('./coverage.js')).startCoverage(root)
      : undefined;
    freeze(loading.now);
    clock.watching = true;
    const exported = (await importUserModule(file).finally(flushOpenedFiles)).default;
    clock.watching = false;
    const validated = validateSuite(exported, label);
    const definition = exported as SuiteDefinition;
    skip = validated.skip;
    loaded = { definition, log, coverage, carryOut: stepsOf(definition, connection, root) };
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
    const { carryOut, log, coverage } = suite();
    coverage?.noteBackground();
    freeze(context.now);
    startWatchingTimers();
    try {
      const dump = await carryOut(step, context);
      await finishQueries();
      return { dump, timer: leftoverTimer(state.root) };
    } finally {
      log.flush();
      flushOpenedFiles();
      if (coverage) report({ kind: 'covered', scripts: coverage.take() });
    }
  },

  async call({ module, name, argument }) {
    freeze(null);
    const exported = require(module) as Record<string, (definition: SuiteDefinition, argument: unknown) => unknown>;
    try {
      return await exported[name]?.(suite().definition, argument);
    } finally {
      flushOpenedFiles();
    }
  },

  async openInspector() {
    for (const port of [USUAL_INSPECTOR_PORT, 0]) if (!inspector().url()) inspector().open(port, '127.0.0.1');
    return inspector().url() ?? '';
  },

  async awaitDebugger() {
    inspector().waitForDebugger();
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
