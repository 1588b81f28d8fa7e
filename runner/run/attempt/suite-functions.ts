import { join } from 'node:path';
import type { LoadedData } from '../../model/definition.js';
import type { Dump } from '../../model/dump.js';
import { hasFunctionProbes } from '../../model/suite.js';
import type { CaseContext, Step, Stepped } from '../../worker/protocol.js';
import type { VariableChanges } from '../../worker/setup-variables.js';
import { CaseFailed } from '../case-stopped.js';
import { warnOfUndeclaredReads } from '../files/undeclared-reads.js';
import type { Job } from '../job.js';
import type { WorkerLease } from '../lane/worker-lease.js';
import type { WorkerListener } from '../lane/worker-process.js';
import type { Attempt } from './attempt.js';

export function needsWorker({ run, suite }: Job): boolean {
  return run.kind === 'function' || suite.hasSetup || suite.hasTeardown || hasFunctionProbes(suite);
}

export function leaseWorker({ lane, job, world, stopper, recording }: Attempt): Promise<WorkerLease> {
  const { skip, tsconfig } = job.suite;
  const spec = { folder: job.testCase.suite, world, skip, tsconfig, now: job.now };
  const listener: WorkerListener = {
    output: recording.output,
    onEvent: (event) => recording.hear(event),
    onFatal: (failure) => stopper.stop(failure),
  };
  const { ownDatabase = false, fresh = false } = job.variation;
  return lane.worker.lease(spec, listener, { isRerun: ownDatabase || fresh });
}

/** Calls a suite's own functions for one case, in the worker that it has leased. Each rejects with a CaseFailed. */
export class SuiteFunctions {
  /** What `setup` did to the variables, if the algorithm is a command. */
  setupVariables: VariableChanges = {};
  /** Whether, when the last function returned, work that the algorithm started was still going on. */
  leftWorkRunning = false;
  private readonly context: CaseContext;

  constructor(
    private readonly attempt: Attempt,
    data: LoadedData,
    /** Absent if the suite has no functions. */
    private readonly lease: WorkerLease | undefined,
  ) {
    const { testCase, now } = attempt.job;
    const fixturesDir = join(testCase.dir, 'fixtures');
    this.context = { params: testCase.params, now, fixturesDir, workDir: attempt.lane.files.workDir, data };
  }

  /** Tells later functions what an algorithm outside the worker gave. `value` is called only if there are any. */
  noteReturned(value: () => unknown): void {
    if (this.lease) this.context.returned = value();
  }

  /** Tells later functions that the algorithm gave nothing, since it ended in an error. */
  noteFailed(): void {
    this.context.algorithmFailed = true;
  }

  async finishQueries(): Promise<void> {
    await this.call({ kind: 'finish queries' });
  }

  async finishWork(): Promise<void> {
    await this.callAuxiliary({ kind: 'finish work' }, 'work that the algorithm left running');
  }

  async run(): Promise<Dump | null> {
    const { dump } = await this.call({ kind: 'run' });
    return dump;
  }

  async setup(): Promise<void> {
    const { variables } = await this.callAuxiliary({ kind: 'setup' }, 'setup');
    // The lease has seen this too, and has the case run again in a new process.
    if (!variables) throw new CaseFailed('setup', "setup did not set an earlier case's variables again.");
    this.setupVariables = variables;
  }

  async teardown(): Promise<void> {
    await this.callAuxiliary({ kind: 'teardown' }, 'teardown');
  }

  /** A result's dump, or the evidence if an invariant is broken. */
  async probe(kind: 'result' | 'invariant', name: string): Promise<Dump | null> {
    const { lane, recording } = this.attempt;
    const { dump, filesRead } = await this.callAuxiliary({ kind, name }, `${kind} "${name}"`);
    for (const warning of warnOfUndeclaredReads(lane, name, filesRead)) recording.warn(warning);
    return dump;
  }

  /** What a function other than the algorithm throws is never the error that a case expects. */
  private async callAuxiliary(step: Step, label: string): Promise<Stepped> {
    try {
      return await this.call(step);
    } catch (error) {
      const thrownByFunction = error instanceof CaseFailed && error.thrown !== null;
      if (!thrownByFunction) throw error;
      const kind = step.kind === 'setup' ? 'setup' : 'exception';
      throw new CaseFailed(kind, `In ${label}: ${error.message}`);
    }
  }

  private async call(step: Step): Promise<Stepped> {
    if (!this.lease) throw new Error(`the case has no worker for its ${step.kind}`);
    const stepped = await this.lease.step(step, this.context);
    this.leftWorkRunning = stepped.workLeft;
    return stepped;
  }
}
