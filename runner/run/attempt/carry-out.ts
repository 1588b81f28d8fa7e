import type { Destination } from '../../gateway/backend.js';
import type { LoadedData } from '../../model/definition.js';
import { SetupError } from '../../system/errors.js';
import { CaseFailed } from '../case-stopped.js';
import type { WorkerLease } from '../lane/worker-lease.js';
import type { Attempt } from './attempt.js';
import type { Checked } from './check.js';
import { exercise } from './exercise.js';
import { loadCase } from './load-case.js';
import { leaseWorker, needsWorker, SuiteFunctions } from './suite-functions.js';

const NO_DATABASE: Destination = {
  connect: () => Promise.reject(new Error('this suite has no schema, so goldstage started no database for it')),
};

export type Ending =
  /** `connected`: whether it used its database. */
  { kind: 'finished'; checked: Checked; connected: boolean } | { kind: 'failed'; error: unknown };

export interface CarriedOut {
  ending: Ending;
  /** The worker that it used, which the caller must give back. */
  lease: WorkerLease | undefined;
}

/** With no limit, a debugger may be holding the case. */
function startTimeLimit({ job: { timeoutMs }, stopper }: Attempt, lease: WorkerLease | undefined): void {
  if (timeoutMs <= 0) return;
  const message = `No end after ${timeoutMs} ms. If it needs longer, raise timeoutMs in suite.ts or case.json.`;
  const limitMs = Math.min(timeoutMs, lease?.patienceMs ?? timeoutMs);
  stopper.stopAfter(limitMs, () => new CaseFailed('timeout', message));
}

async function runLoaded(attempt: Attempt, data: LoadedData): Promise<CarriedOut> {
  const { lane, job, stopper, recording } = attempt;
  const loginsBefore = lane.gateway.logins;
  const lease = needsWorker(job) ? await stopper.race(() => leaseWorker(attempt)) : undefined;
  const functions = new SuiteFunctions(attempt, data, lease);
  try {
    startTimeLimit(attempt, lease);
    const checked = await recording.runTime.measure(() => stopper.race(() => exercise(attempt, functions)));
    const connected = lane.gateway.logins > loginsBefore || recording.statements.count > 0;
    return { ending: { kind: 'finished', checked, connected }, lease };
  } catch (error) {
    return { ending: { kind: 'failed', error }, lease };
  }
}

async function loadAndRun(attempt: Attempt): Promise<CarriedOut> {
  const { lane, stopper, recording, sandbox, client } = attempt;
  try {
    const data = await recording.loadTime.measure(() => stopper.race(() => loadCase(attempt)));
    const destination = sandbox ?? NO_DATABASE;
    const route = { destination: recording.eavesdropper?.admitting(destination) ?? destination, observer: recording };
    return await lane.routed(route, () => runLoaded(attempt, data));
  } catch (error) {
    return { ending: { kind: 'failed', error }, lease: undefined };
  } finally {
    stopper.end();
    client?.close();
    if (stopper.stopped) await recording.awaitStageFiles();
  }
}

/** Loads a case's fixtures, opens the gateway to it, and runs it within its time limit. It never rejects. */
export async function carryOut(attempt: Attempt): Promise<CarriedOut> {
  const carriedOut = await loadAndRun(attempt);
  try {
    await attempt.sandbox?.finishLoading?.();
  } catch (error) {
    // Whatever the algorithm met with then came of this.
    if (error instanceof SetupError) return { ...carriedOut, ending: { kind: 'failed', error } };
  }
  return carriedOut;
}
