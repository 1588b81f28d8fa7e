import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Baseline } from '../../judge/baseline.js';
import { type Update, wouldBless } from '../../judge/bless.js';
import { judge } from '../../judge/judge.js';
import type { Execution } from '../../model/execution.js';
import type { Case, Suite } from '../../model/suite.js';
import { ifSetupError } from '../../system/errors.js';
import type { Runner, Variation } from '../runner-contract.js';
import { couldNotRun, dumpedAlike, type JudgedRun, passes } from './judged-run.js';

export interface RunAgainstOptions {
  /** What to judge by. It is asked for once, when the first run has ended. */
  baseline(): Baseline | Promise<Baseline>;
  /** What the caller means to bless. Default: nothing. */
  update?: Update;
  /** For every run. Only the first has its `tracer`. A case that is varied is not remembered to fall back. */
  variation?: Variation;
  /** Whether to run a case once more, if the changes to a table differ, for the statements that wrote them. */
  withOrigins?: boolean;
  /** Once it is aborted, no further run starts, and the call rejects with its reason. */
  signal?: AbortSignal;
}

/** The run of a case that counts. Its execution's warnings tell what the other runs showed. */
export interface SettledRun extends JudgedRun {
  /** False if the other runs forbid storing its dumps, whatever its own verdict. */
  blessable: boolean;
  /** Whether runs that should have agreed did not. */
  unsteady: boolean;
  /** The time that judging its first run took. */
  judgeMs: number;
}

export type Settlement = Omit<SettledRun, 'judgeMs'>;

/** What the runs after a case's first need. */
export interface Reruns {
  update: Update;
  run(variation: Pick<Variation, 'ownDatabase' | 'fresh' | 'builtAt'>): Promise<JudgedRun>;
  /** Sends the case to a database of its own from now on. */
  fallBack(): Promise<void>;
}

/** Null for a suite that does not load, which its cases' executions report. */
async function suiteOf(runner: Runner, testCase: Case, variation: Variation | undefined): Promise<Suite | null> {
  const suite = await runner.suite(testCase.suite).catch(ifSetupError(null));
  return suite && { ...suite, ...variation?.suite };
}

function needsSecondRun(first: JudgedRun, update: Update): boolean {
  const { suite, execution } = first.trial;
  if (suite?.isolation !== 'auto' || execution.isolation === null || passes(first)) return false;
  if (execution.isolation === 'database') return wouldBless(first.verdict, update);
  return !couldNotRun(first);
}

/** A run that has the first one's verdict, and can share its dumps. Null if it needs judging. */
function asRepetition(first: JudgedRun, execution: Execution): JudgedRun | null {
  const earlier = first.trial.execution;
  const endedWell = [earlier, execution].every(({ failure, violations }) => !failure && violations.length === 0);
  if (!endedWell || !dumpedAlike(earlier, execution)) return null;
  const { stages, results } = earlier;
  return { trial: { ...first.trial, execution: { ...execution, stages, results } }, verdict: first.verdict };
}

/** What is about to be blessed needs no explaining. */
function needsOrigins({ trial, verdict, blessable }: Settlement, update: Update): boolean {
  if (!trial.execution.changedTables || verdict.discrepancies.length === 0) return false;
  return !blessable || !wouldBless(verdict, update);
}

/**
 * Runs a case and judges it against a baseline. A transaction may only confirm the baseline: under isolation 'auto',
 * any other verdict is checked on the reference, a database of the case's own. It writes none of the case's files.
 */
export async function runAgainst(runner: Runner, testCase: Case, options: RunAgainstOptions): Promise<SettledRun> {
  const { update = 'none', variation, signal } = options;
  const execute = async (how: Variation | undefined): Promise<Execution> => {
    const execution = await runner.execute(testCase, how);
    // Lets the lane send its next case off, so that the server works while this one is judged.
    await nextTurn();
    signal?.throwIfAborted();
    return execution;
  };

  const execution = await execute(variation);
  const suite = await suiteOf(runner, testCase, variation);
  const baseline = await options.baseline();
  signal?.throwIfAborted();
  const judgeRun = (run: Execution): JudgedRun => {
    const trial = { testCase, suite, execution: run };
    return { trial, verdict: judge(trial, baseline) };
  };

  const started = performance.now();
  const first = judgeRun(execution);
  const judgeMs = performance.now() - started;
  const conclude = async (settlement: Settlement): Promise<SettledRun> => {
    const settled = { ...settlement, judgeMs };
    if (!options.withOrigins || !needsOrigins(settlement, update)) return settled;
    const { findOrigins }: typeof import('../origin/find-origins.js') = require('../origin/find-origins.js');
    const ownDatabase = settlement.trial.execution.isolation === 'database';
    const trace = (tracedTables: string[]) => execute({ ...variation, tracer: undefined, ownDatabase, tracedTables });
    return { ...settled, verdict: await findOrigins(settlement, trace) };
  };
  if (!needsSecondRun(first, update)) return conclude({ ...first, blessable: true, unsteady: false });

  const { settleRuns }: typeof import('./settle-runs.js') = require('./settle-runs.js');
  const settlement = await settleRuns(first, {
    update,
    async run(how) {
      const again = await execute({ ...variation, tracer: undefined, ...how });
      return asRepetition(first, again) ?? judgeRun(again);
    },
    fallBack: async () => {
      if (!variation) await runner.fallBack(testCase);
    },
  });
  return conclude(settlement);
}
