import type { Attempt } from '../attempt/attempt.js';
import type { SuiteFunctions } from '../attempt/suite-functions.js';
import { windDown } from '../attempt/wind-down.js';
import { CaseFailed } from '../case-stopped.js';
import { Follower, type FollowerOptions } from './follower.js';

async function tracingOf({ lane, job }: Attempt): Promise<FollowerOptions['traced']> {
  const tables = job.variation.tracedTables;
  if (!tables) return undefined;
  const { writePlacer }: typeof import('../origin/place-writes.js') = require('../origin/place-writes.js');
  return { tables, placeWrite: await writePlacer(lane.project, job) };
}

/** Runs the algorithm with its tables and routines followed. What it wrote before an error still makes stages. */
export async function followRun<T>(attempt: Attempt, functions: SuiteFunctions, run: () => Promise<T>): Promise<T> {
  const { job, sandbox, client, recording, stopper } = attempt;
  if (!job.database || !sandbox || !client) return run();
  const follower = new Follower({
    suite: job.suite,
    catalog: job.database.template.facts.catalog,
    sandbox,
    client,
    recording,
    traced: await tracingOf(attempt),
    refuse: (problem) => stopper.stop(new CaseFailed('setup', problem)),
  });

  const finishAfterError = async () => {
    if (stopper.stopped) return;
    await windDown(attempt, functions);
    await follower.finish();
  };
  return recording.followedBy(follower, async () => {
    await follower.start();
    const returned = await run().catch(async (error: unknown) => {
      // A failure here never hides the algorithm's own.
      await finishAfterError().catch(() => {});
      throw error;
    });
    await follower.finish();
    return returned;
  });
}
