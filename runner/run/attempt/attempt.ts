import type { Sandbox } from '../../sandbox/sandbox.js';
import { bindParameters } from '../../sql/parameters.js';
import type { Job, Mode } from '../job.js';
import type { Lane } from '../lane/lane.js';
import { assertSafeToStart, type World } from '../lane/world-slot.js';
import { Stopper } from '../stopper.js';
import { OwnClient } from './own-client.js';
import { Recording } from './recording.js';
import { screenFor } from './screen.js';

/** The parts of one try at a case, in one mode. Each of its steps is a function of these. */
export interface Attempt {
  readonly lane: Lane;
  readonly job: Job;
  readonly mode: Mode;
  readonly world: World;
  /** Ends the attempt at once. Nothing that it used is trusted afterwards. */
  readonly stopper: Stopper;
  readonly recording: Recording;
  /** These two are absent without a schema. */
  readonly sandbox: Sandbox | undefined;
  readonly client: OwnClient | undefined;
  /** Fills the case's params into SQL. */
  bind(sql: string): string;
}

/** The caller must end its stopper, and give its sandbox back. */
export async function openAttempt(lane: Lane, job: Job, mode: Mode): Promise<Attempt> {
  const { testCase, suite } = job;
  const world = await lane.worldOf(testCase.suite, suite);
  assertSafeToStart(world);
  lane.closed.throwIfAborted();
  const bind = (sql: string) => bindParameters(sql, testCase.params);
  const taps = suite.taps.map((tap) => ({ ...tap, query: bind(tap.query) }));

  if (suite.freshProcess) lane.worker.discardIfUsed();
  const sandbox = await lane.sandbox.take(job, mode);
  const stopper = new Stopper(lane.closed, () => lane.worker.discard());
  const recording: Recording = new Recording({
    taps,
    loginRole: () => (sandbox?.superuser ? suite.role : null),
    stopper,
    screen: screenFor(job, mode, sandbox, (warning) => recording.warn(warning)),
    tracer: job.variation.tracer,
    stopAt: job.variation.stopAt,
  });
  for (const warning of world.warnings) recording.warn(warning);
  const client = sandbox && new OwnClient(sandbox, recording);
  return { lane, job, mode, world, stopper, recording, sandbox, client, bind };
}
