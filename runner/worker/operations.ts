import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SuiteDefinition } from '../model/definition.js';
import { validateSuite } from '../suite/validate-suite.js';
import type { Coverage } from './coverage.js';
import { beginDisconnection, endDisconnection } from './disconnection.js';
import { forgetWarnings } from './dump-value.js';
import { freezeDate, watchClock } from './frozen-date.js';
import { countGatewaySockets, finishQueries } from './gateway-sockets.js';
import { assertNothingStopped, guardWorker } from './guard-worker.js';
import { importUserModule } from './import-user-module.js';
import { leftoverTimer, startWatchingTimers } from './leftover-timers.js';
import { hasLeftoverWork } from './leftover-work.js';
import { flushOpenedFiles, reportOpenedFiles } from './opened-files.js';
import type { Call, Called, CaseContext, Loaded, LoadRequest, Operations, Step, Stepped } from './protocol.js';
import { report } from './report.js';
import { installReadWatch, watchReads } from './result-reads.js';
import { SetupVariables } from './setup-variables.js';
import { stepChannel } from './step-channel.js';
import { SuiteSteps } from './steps.js';
import { suiteVariables } from './suite-variables.js';
import { installTestMode, type TestModeLog } from './test-mode-hook.js';

const USUAL_INSPECTOR_PORT = 9229;
const ANY_PORT = 0;

interface LoadedSuite {
  definition: SuiteDefinition;
  steps: SuiteSteps;
  testMode: TestModeLog;
  coverage: Coverage | undefined;
  /** Only if the algorithm is a command. */
  setupVariables: SetupVariables | undefined;
}

let root = process.cwd();
let loaded: LoadedSuite | undefined;

/** The folder from which files are named in messages. */
export function projectRoot(): string {
  return root;
}

function loadedSuite(): LoadedSuite {
  if (!loaded) throw new Error('no suite is loaded');
  return loaded;
}

function measureCoverage(): Coverage {
  const { startCoverage }: typeof import('./coverage.js') = require('./coverage.js');
  return startCoverage(root);
}

function finishLoading(): void {
  flushOpenedFiles();
  assertNothingStopped();
}

async function load(request: LoadRequest): Promise<Loaded> {
  const { file, label, connection } = request;
  root = request.root;
  let { skip } = request;
  guardWorker(request.policy);
  const testMode = installTestMode(root, () => skip);
  installReadWatch();
  if (request.reportOpened) reportOpenedFiles();
  const coverage = request.coverage ? measureCoverage() : undefined;
  freezeDate(request.now);

  const { value: exported, readClock } = await watchClock(() => importUserModule(file).finally(finishLoading));
  const suite = validateSuite(exported.default, label);
  const definition = exported.default as SuiteDefinition;
  skip = suite.skip;
  const setupVariables = suite.run.kind === 'command' ? new SetupVariables() : undefined;
  loaded = { definition, steps: new SuiteSteps(definition, connection, root), testMode, coverage, setupVariables };

  // What a module starts as it loads, such as a connection, shows before the answer.
  await nextTurn();
  if (countGatewaySockets() > 0) await finishQueries();
  assertNothingStopped();
  const env = suiteVariables(definition, { ...connection, workDir: request.workDir }, label);
  return { suite, env, askedToSkip: testMode.askedToSkip, readClock };
}

async function carryOutStep(step: Step, context: CaseContext): Promise<Omit<Stepped, 'timer' | 'workLeft'>> {
  const { steps, setupVariables } = loadedSuite();
  const carryOut = () => steps.carryOut(step, context);
  if (step.kind === 'result') {
    const { value, filesRead } = await watchReads(carryOut);
    return { dump: value, filesRead, variables: {} };
  }
  if (step.kind === 'setup' && setupVariables) {
    setupVariables.reset();
    const dump = await carryOut();
    return { dump, filesRead: [], variables: setupVariables.take() };
  }
  return { dump: await carryOut(), filesRead: [], variables: {} };
}

/** A script's way to say that it has failed, short of throwing. */
function refuseExitCode(): void {
  const code = Number(process.exitCode ?? 0);
  if (code !== 0) throw new Error(`It reported a failure by setting process.exitCode to ${code}.`);
}

async function step(input: { step: Step; context: CaseContext }): Promise<Stepped> {
  const { testMode, coverage } = loadedSuite();
  stepChannel.publish(null);
  coverage?.noteBackground();
  freezeDate(input.context.now);
  startWatchingTimers();
  forgetWarnings();
  process.exitCode = undefined;
  try {
    const outcome = await carryOutStep(input.step, input.context);
    await finishQueries();
    refuseExitCode();
    return { ...outcome, timer: leftoverTimer(root), workLeft: hasLeftoverWork() };
  } finally {
    testMode.flush();
    flushOpenedFiles();
    if (coverage) report({ kind: 'covered', scripts: coverage.take() });
    // It outranks whatever the function made of the refusal.
    assertNothingStopped();
  }
}

async function call({ module, name, argument, now }: Call): Promise<Called> {
  freezeDate(now);
  const exported: Record<string, (definition: SuiteDefinition, argument: unknown) => unknown> = require(module);
  try {
    return await watchClock(async () => exported[name]?.(loadedSuite().definition, argument));
  } finally {
    flushOpenedFiles();
  }
}

function inspector(): typeof import('node:inspector') {
  return require('node:inspector');
}

async function openInspector(): Promise<string> {
  for (const port of [USUAL_INSPECTOR_PORT, ANY_PORT]) {
    if (!inspector().url()) inspector().open(port, '127.0.0.1');
  }
  return inspector().url() ?? '';
}

async function awaitDebugger(): Promise<void> {
  inspector().waitForDebugger();
}

export const operations: Operations = {
  load,
  step,
  call,
  openInspector,
  awaitDebugger,
  disconnecting: beginDisconnection,
  disconnected: endDisconnection,
};
