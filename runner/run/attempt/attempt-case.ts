import type { Obstacle } from '../../gateway/shared-session.js';
import { type Execution, unexpectedFailure } from '../../model/execution.js';
import { CaseFailed, CaseObstructed, EndedAsExpected } from '../case-stopped.js';
import { nameWorkFolder } from '../files/name-work-folder.js';
import type { Job, Mode } from '../job.js';
import type { Lane } from '../lane/lane.js';
import type { LeaseEnding } from '../lane/worker-lease.js';
import { openAttempt } from './attempt.js';
import { carryOut, type Ending } from './carry-out.js';
import { CLOSED_POOL, tellsOfClosedPool } from './closed-pool.js';
import { executionOf } from './execution-of.js';

export interface Executed {
  kind: 'executed';
  execution: Execution;
}

/** The case's clients could not share a session. */
export interface Obstructed {
  kind: 'obstructed';
  obstacle: Obstacle;
  execution: Execution;
}

function leaseEnding({ suite, variation }: Job, ending: Ending): LeaseEnding {
  const finished = ending.kind === 'finished';
  const endedAsExpected = !finished && ending.error instanceof EndedAsExpected;
  const trusted = finished || variation.keepWorker === true;
  const wentWell = finished ? ending.connected : endedAsExpected;
  const timedOut = !finished && ending.error instanceof CaseFailed && ending.error.kind === 'timeout';
  return { wentWell, timedOut, keepWorker: trusted && !suite.freshProcess };
}

/** The worker's past kept the algorithm from starting. */
type Hindered = { kind: 'stranded' } | { kind: 'closed pool' };

function withWarnings(outcome: Executed | Obstructed, warnings: string[]): Executed | Obstructed {
  const { execution } = outcome;
  return { ...outcome, execution: { ...execution, warnings: [...execution.warnings, ...warnings] } };
}

/** A dated schema is built under each case's own clock. */
function hasBuildTime({ suite, database }: Job): boolean {
  const facts = database?.template.facts;
  return suite.now === null && facts?.stamped === true && !facts.dated;
}

/** A connection keeps the statements that it has prepared, rewritten or not. */
async function disconnectIfRewriting(lane: Lane, { variation }: Job): Promise<void> {
  if (variation.rewriteSent) await lane.worker.disconnect(() => true);
}

async function attemptOnce(lane: Lane, job: Job, mode: Mode): Promise<Executed | Obstructed | Hindered> {
  await disconnectIfRewriting(lane, job);
  const attempt = await openAttempt(lane, job, mode);
  const { ending, lease } = await carryOut(attempt);
  const leaseReport = await lease?.giveBack(leaseEnding(job, ending));
  const changedServer = await attempt.sandbox?.changedServer();
  await lane.sandbox.giveBack({ stopped: attempt.stopper.stopped });
  await disconnectIfRewriting(lane, job);
  if (leaseReport?.stranded) return { kind: 'stranded' };

  const execution = executionOf({ attempt, ending, leftoverTimer: leaseReport?.leftoverTimer ?? null });
  if (ending.kind === 'failed' && ending.error instanceof CaseObstructed) {
    return { kind: 'obstructed', obstacle: ending.error.obstacle, execution };
  }
  const failure = unexpectedFailure(job.testCase, execution);
  if (leaseReport?.reused && failure && tellsOfClosedPool(failure.message)) {
    if (execution.statements === 0) return { kind: 'closed pool' };
    execution.failure = { ...failure, message: `${failure.message}\n${CLOSED_POOL}` };
  }
  return { kind: 'executed', execution: { ...execution, changedServer, hasBuildTime: hasBuildTime(job) } };
}

/** Runs a case in one mode, and leaves the lane and the project's files as they were. */
export async function attemptCase(lane: Lane, job: Job, mode: Mode): Promise<Executed | Obstructed> {
  const { outcome, warnings } = await lane.files.cleanFor(job.suite, () => attemptOnce(lane, job, mode));
  // The worker has been discarded, and a new one cannot be stranded.
  if (outcome.kind === 'stranded') return attemptCase(lane, job, mode);
  if (outcome.kind === 'closed pool') {
    lane.worker.discard();
    return withWarnings(await attemptCase(lane, job, mode), [CLOSED_POOL]);
  }
  const execution = nameWorkFolder(outcome.execution, lane.files.workDir);
  return withWarnings({ ...outcome, execution }, warnings);
}
