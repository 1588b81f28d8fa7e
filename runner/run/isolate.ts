import type { Obstacle } from '../gateway/shared-session.js';
import { type Execution, unexpectedFailure } from '../model/execution.js';
import type { Template } from '../sandbox/templates.js';
import { SetupError } from '../system/errors.js';
import { abridge } from './abridge.js';
import { attemptCase, type Obstructed } from './attempt/attempt-case.js';
import { NEEDS_NEW_CLONE } from './attempt/screen.js';
import type { Fallbacks } from './fallbacks.js';
import type { Job } from './job.js';
import type { Lane } from './lane/lane.js';
import { needsOwnServer } from './own-server.js';

const NEEDS_SERVER =
  'The embedded engine has one session, and this needs two at once. Install PostgreSQL, or give a server with --database-url.';
const FORCED = "That cannot be imitated with isolation 'transaction'. Set isolation to 'auto' or 'database'.";
const STATEMENT_IN_WARNING = 80;

function refused({ execution, obstacle }: Obstructed, cure: string): Execution {
  const ending = obstacle.statement ? `:\n  ${abridge(obstacle.statement)}` : '.';
  const message = `This case needs more than a shared session: ${obstacle.reason}${ending}\n${cure}`;
  return { ...execution, stages: [], failure: { kind: 'setup', message, thrown: null } };
}

function fallbackWarning(obstacle: Obstacle, fallbacks: Fallbacks): string {
  const example = fallbacks.exampleOf(obstacle);
  const where = example ? ` (as in: ${abridge(example).slice(0, STATEMENT_IN_WARNING)})` : '';
  return `Ran twice, the second time in a database of its own, as it will from now on: ${obstacle.reason}${where}.`;
}

async function runInDatabase(lane: Lane, job: Job): Promise<Execution> {
  const ownServer = needsOwnServer(job);
  const outcome = await attemptCase(lane, job, { isolation: 'database', ownServer });
  if (outcome.kind === 'executed') return outcome.execution;
  const stoppedForOwnServer = !ownServer && needsOwnServer(job);
  const mayRunAgain = stoppedForOwnServer || outcome.obstacle === NEEDS_NEW_CLONE;
  return mayRunAgain ? runInDatabase(lane, job) : refused(outcome, NEEDS_SERVER);
}

async function runInTransaction(lane: Lane, job: Job, template: Template, fallbacks: Fallbacks): Promise<Execution> {
  const { obstacle } = template.facts.traits;
  if (obstacle) throw new SetupError(`In this schema ${obstacle}. ${FORCED}`);
  const outcome = await attemptCase(lane, job, { isolation: 'transaction', canFallBack: false });
  if (outcome.kind === 'obstructed') return refused(outcome, FORCED);
  if (!outcome.execution.failure) fallbacks.fitted(job.testCase);
  return outcome.execution;
}

/** What a mutant needs says nothing of the case as it is stored. */
function runsOtherCode({ variation }: Job): boolean {
  return Boolean(variation.replacements?.length || variation.editScript || variation.rewriteSent);
}

/** Tries a transaction, and runs a case that it cannot hold again in a database. */
async function runInEither(lane: Lane, job: Job, template: Template, fallbacks: Fallbacks): Promise<Execution> {
  const { testCase } = job;
  const needsDatabase = template.facts.traits.obstacle || fallbacks.expected(testCase, template.key);
  if (needsDatabase) return runInDatabase(lane, job);

  const canFallBack = !template.engine.singleSession;
  const outcome = await attemptCase(lane, job, { isolation: 'transaction', canFallBack });
  if (outcome.kind === 'executed') {
    if (!outcome.execution.failure) fallbacks.fitted(testCase);
    return outcome.execution;
  }

  const execution = await runInDatabase(lane, job);
  if (execution.failure?.kind === 'setup') return execution;
  if (!runsOtherCode(job)) fallbacks.record(testCase, template.key);
  return { ...execution, warnings: [...execution.warnings, fallbackWarning(outcome.obstacle, fallbacks)] };
}

function runInItsMode(lane: Lane, job: Job, fallbacks: Fallbacks): Promise<Execution> {
  if (job.variation.fresh) {
    lane.worker.discardIfUsed();
    lane.sandbox.discard();
  }
  if (!job.database || job.variation.ownDatabase) return runInDatabase(lane, job);
  const { template } = job.database;
  switch (job.suite.isolation) {
    case 'database':
      return runInDatabase(lane, job);
    case 'transaction':
      return runInTransaction(lane, job, template, fallbacks);
    case 'auto':
      return runInEither(lane, job, template, fallbacks);
  }
}

/** Runs a case under its suite's isolation. */
export async function runIsolated(lane: Lane, job: Job, fallbacks: Fallbacks): Promise<Execution> {
  const execution = await runInItsMode(lane, job, fallbacks);
  const failure = unexpectedFailure(job.testCase, execution);
  if (!failure) return execution;

  const { locateRoutines }: typeof import('./locate-routines.js') = require('./locate-routines.js');
  const message = await locateRoutines(failure.message, lane.project.codeRoot, job);
  return { ...execution, failure: { ...failure, message } };
}
