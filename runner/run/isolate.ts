import { SetupError } from '../errors.js';
import type { Obstacle } from '../gateway/shared-session.js';
import type { Execution } from './execution.js';
import type { Fallbacks } from './fallbacks.js';
import type { Job, Mode } from './job.js';
import type { Lane } from './lane.js';
import { abridge } from './recording.js';
import { type Outcome, runCase } from './run-case.js';

const NEEDS_SERVER =
  'The embedded engine has one session, and this needs two at once. Install PostgreSQL, or give a server with --database-url.';
const FORCED = "That cannot be imitated with isolation 'transaction'. Set isolation to 'auto' or 'database'.";

function refused({ execution, obstacle }: { execution: Execution; obstacle: Obstacle }, cure: string): Execution {
  const { reason, statement } = obstacle;
  const message = `This case needs more than a shared session: ${reason}${statement ? `:\n  ${abridge(statement)}` : '.'}\n${cure}`;
  return { ...execution, stages: [], failure: { kind: 'setup', message, thrown: null } };
}

async function runIn(lane: Lane, job: Job, mode: Mode): Promise<Exclude<Outcome, { kind: 'stranded' }>> {
  const outcome = await runCase(lane, job, mode);
  return outcome.kind === 'stranded' ? runIn(lane, job, mode) : outcome;
}

/** Runs a case under its suite's isolation. With `auto`, one that a transaction cannot hold runs again in a database. */
export async function runIsolated(lane: Lane, job: Job, fallbacks: Fallbacks): Promise<Execution> {
  const { suite, testCase, database } = job;
  const inDatabase = async () => {
    const outcome = await runIn(lane, job, { isolation: 'database' });
    return outcome.kind === 'obstructed' ? refused(outcome, NEEDS_SERVER) : outcome.execution;
  };
  if (!database || suite.isolation === 'database') return inDatabase();
  const { key, facts, engine } = database.ground;
  const auto = suite.isolation === 'auto';
  if (auto && (facts.traits.obstacle || fallbacks.expected(testCase.id, testCase.suite.name, key))) return inDatabase();
  if (facts.traits.obstacle) throw new SetupError(`In this schema ${facts.traits.obstacle}. ${FORCED}`);

  const outcome = await runIn(lane, job, { isolation: 'transaction', canFallBack: auto && !engine.singleSession });
  if (outcome.kind === 'executed') {
    if (!outcome.execution.failure) fallbacks.fitted(testCase.suite.name);
    return outcome.execution;
  }
  if (!auto) return refused(outcome, FORCED);
  const execution = await inDatabase();
  if (execution.failure?.kind === 'setup') return execution;
  fallbacks.record(testCase.id, testCase.suite.name, key);
  const { reason, statement } = outcome.obstacle;
  const where = statement ? ` (${abridge(statement).slice(0, 80)})` : '';
  execution.warnings.push(
    `Ran twice, the second time in a database of its own, as it will from now on: ${reason}${where}.`,
  );
  return execution;
}
