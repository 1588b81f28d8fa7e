import type { Job } from '../job.js';
import { runAlgorithm } from './algorithm.js';
import type { Attempt } from './attempt.js';
import { type Checked, check } from './check.js';
import { hostVisitor } from './host-visitor.js';
import type { SuiteFunctions } from './suite-functions.js';

const LEFT_WORK_RUNNING =
  'The algorithm returned while work that it had started was still running, so its dumps may miss that work. Await it.';

/** Whether something other than the algorithm may have written to a tapped table. */
function mayHaveFiredTaps({ suite, database }: Job): boolean {
  if (suite.taps.length === 0 || !database) return false;
  const { scripts, datasets } = database.plan;
  return suite.hasSetup || scripts.length > 0 || datasets.length > 0;
}

async function setUpAndRun(attempt: Attempt, functions: SuiteFunctions): Promise<Checked> {
  const { job, sandbox } = attempt;
  if (job.suite.hasSetup) await functions.setup();
  if (mayHaveFiredTaps(job)) sandbox?.armTaps();

  const { visitor } = job.variation;
  if (visitor) {
    await hostVisitor(attempt, functions, visitor);
    return { results: [], violations: [] };
  }
  const running = runAlgorithm(attempt, functions).finally(() => attempt.recording.eavesdropper?.stop());
  const returned = await running.catch(async (error: unknown) => {
    if (job.testCase.expectError === null) throw error;
    const { examineError }: typeof import('./expected-error.js') = require('./expected-error.js');
    throw await examineError(attempt, functions, error);
  });
  return check(attempt, functions, returned);
}

async function tearDown({ job, stopper }: Attempt, functions: SuiteFunctions): Promise<void> {
  if (job.suite.hasTeardown && !stopper.stopped) await functions.teardown();
}

/** What the algorithm did not wait for may still fail. It comes too late for the case's dumps. */
async function awaitLeftoverWork({ recording }: Attempt, functions: SuiteFunctions): Promise<void> {
  if (!functions.leftWorkRunning) return;
  const sentBefore = recording.statements.countOfAll;
  await recording.stages.pausedFor(() => functions.finishWork());
  const usedDatabase = recording.statements.countOfAll > sentBefore;
  if (usedDatabase || functions.leftWorkRunning) recording.warn(LEFT_WORK_RUNNING);
}

/** The steps of a loaded case: setup, the algorithm, results, invariants and teardown. */
export async function exercise(attempt: Attempt, functions: SuiteFunctions): Promise<Checked> {
  let checked: Checked;
  try {
    checked = await setUpAndRun(attempt, functions);
  } catch (error) {
    // A teardown's own failure never hides an earlier one.
    await tearDown(attempt, functions).catch(() => {});
    throw error;
  }
  await tearDown(attempt, functions);
  await awaitLeftoverWork(attempt, functions);
  return checked;
}
