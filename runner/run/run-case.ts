import { SetupError } from '../errors.js';
import type { Obstacle } from '../gateway/shared-session.js';
import { findTable } from '../postgres/find-table.js';
import { OwnSandbox } from '../sandbox/own-sandbox.js';
import type { Sandbox } from '../sandbox/sandbox.js';
import { SharedSandbox } from '../sandbox/shared-sandbox.js';
import { Attempt } from './attempt.js';
import { CaseObstructed, failureOf } from './case-stopped.js';
import type { Execution } from './execution.js';
import type { Job, Mode } from './job.js';
import type { Lane } from './lane.js';

export type Outcome =
  | { kind: 'executed'; execution: Execution }
  /** Its clients could not share a session. */
  | { kind: 'obstructed'; obstacle: Obstacle; execution: Execution }
  /** Its worker had lost connections that it never made again, so the case must be run in a new one. */
  | { kind: 'stranded' };

function sandboxFor(lane: Lane, { database, suite, testCase }: Job, { isolation }: Mode): Sandbox | undefined {
  const key = JSON.stringify([
    database?.ground.key,
    isolation,
    testCase.suite.name,
    suite.settings,
    suite.role,
    suite.foreignKeys,
    suite.taps,
    suite.preparation,
  ]);
  if (lane.sandbox?.key === key) return lane.sandbox.it;
  if (lane.hand && lane.gateway.clients.size > 0) lane.dismiss();
  lane.discardSandbox();
  if (!database) return undefined;
  const { ground } = database;
  const shared = isolation === 'transaction' || ground.engine.singleSession;
  lane.sandbox = {
    key,
    it: shared ? new SharedSandbox(ground, suite, isolation === 'transaction') : new OwnSandbox(ground, suite),
  };
  return lane.sandbox.it;
}

function warningsOf(
  attempt: Attempt,
  { suite, database }: Job,
  stages: Execution['stages'],
  finished: boolean,
): string[] {
  const warnings = [...(database?.ground.facts.warnings ?? []), ...attempt.warnings];
  if (attempt.timer)
    warnings.push(
      `A timer set at ${attempt.timer} outlived its case, so the next case needed a new process. Clear it, or wait for it.`,
    );
  if (!database || !finished) return warnings;
  if (!attempt.connected) {
    warnings.push(
      "The algorithm never connected to the case's database. If it should, make it use DATABASE_URL or PGHOST, or set its own variables in the suite's env.",
    );
  }
  for (const tap of suite.taps.filter(({ stage }) => !stages.some(({ name }) => name === stage))) {
    const lookup = tap.on === 'write' ? findTable(database.ground.facts.catalog, tap.table) : undefined;
    if (tap.on === 'statement')
      warnings.push(`Stage "${tap.stage}" was not dumped: no statement that a client sent matches ${tap.pattern}.`);
    else if (lookup?.kind === 'missing')
      warnings.push(`Stage "${tap.stage}" was not dumped: nothing wrote to ${tap.table}. ${lookup.problem}`);
  }
  return warnings;
}

/**
 * Closes the connections whose state must not reach the next case, as a server restart would: a pool connects again, and
 * runs again what it runs on connecting.
 */
async function disconnect(lane: Lane, all: boolean): Promise<void> {
  const { gateway, hand } = lane;
  const chosen = new Set([...gateway.clients].filter((client) => all || (client.backend?.stateful ?? true)));
  if (chosen.size === 0) return;
  const limit = setTimeout(() => lane.dismiss(), 2000);
  try {
    await hand?.process.ask('disconnecting', null);
    gateway.hangUp((client) => chosen.has(client));
    await hand?.process.ask('disconnected', gateway.clients.size);
    if (hand) hand.disconnected = true;
  } catch {
    lane.dismiss();
  } finally {
    clearTimeout(limit);
  }
}

/** Leaves the lane as good as new. */
async function tidy(lane: Lane, job: Job, attempt: Attempt, failed: boolean, clientsBefore: number): Promise<void> {
  const { hand } = attempt;
  if (hand) {
    Object.assign(hand.process, { onEvent() {}, onFatal() {} });
    // A client that is checked out and never given back would starve a later case.
    hand.growing =
      hand.cases++ > 0 && lane.gateway.clients.size > clientsBefore && !hand.disconnected ? hand.growing + 1 : 0;
    const leaks = hand.growing > 2 || [...lane.gateway.clients].some(({ inTransaction }) => inTransaction);
    if ((failed && !job.keepWorker) || job.suite.freshProcess || attempt.timer || leaks) lane.dismiss();
  }
  const sandbox = lane.sandbox?.it;
  const reusable = sandbox instanceof SharedSandbox && !attempt.stopped;
  await disconnect(lane, !reusable || sandbox.spoilt);
  if (!reusable || !(await sandbox.end())) {
    await disconnect(lane, true);
    lane.discardSandbox();
  }
}

/** Runs a case once, in one mode. */
export async function runCase(lane: Lane, job: Job, mode: Mode): Promise<Outcome> {
  const env = await lane.environment(job.testCase.suite, job.suite, job.empty);
  const { gateway } = lane;
  if (job.suite.freshProcess && lane.hand?.cases) lane.dismiss();
  const attempt = new Attempt(lane, job, mode, sandboxFor(lane, job, mode), env);
  const { logins } = gateway;
  const clientsBefore = gateway.clients.size;
  const wasDisconnected = lane.hand?.disconnected ? lane.hand : undefined;
  const error = await attempt.carryOut().then(
    () => undefined,
    (thrown: unknown) => thrown ?? new Error('unknown'),
  );
  const stranded = attempt.hand !== undefined && attempt.hand === wasDisconnected && gateway.logins === logins;
  if (attempt.hand) attempt.hand.disconnected = false;
  // What a dying worker had still to say belongs to this case.
  if (attempt.stopped) await attempt.hand?.process.gone;
  await tidy(lane, job, attempt, error !== undefined, clientsBefore);
  if (stranded && (error !== undefined || !attempt.connected)) {
    lane.dismiss();
    return { kind: 'stranded' };
  }

  const { recording } = attempt;
  const failure =
    error === undefined ? null : failureOf(error instanceof CaseObstructed ? new SetupError(error.message) : error);
  if (failure && failure.kind !== 'setup') failure.message = recording.explain(failure.message);
  const [stages, reads] = [recording.stages(), recording.reads()];
  const execution: Execution = {
    isolation: job.database && mode.isolation,
    stages,
    results: failure ? [] : attempt.results,
    failure,
    violations: failure ? [] : attempt.violations,
    warnings: warningsOf(attempt, job, stages, !failure),
    reads,
    skipped: [
      ...new Set(reads.filter(({ answer }) => answer).flatMap(({ what }) => /^skips\((.*)\)$/s.exec(what)?.[1] ?? [])),
    ],
    output: attempt.output.text(),
    loadMs: attempt.loadMs,
    runMs: attempt.runMs,
    statements: recording.statements,
  };
  return error instanceof CaseObstructed
    ? { kind: 'obstructed', obstacle: error.obstacle, execution }
    : { kind: 'executed', execution };
}
