import type { Execution } from '../../../model/execution.js';
import type { LentLane } from '../../../run/lane/lane-copy.js';
import type { LendingRunner } from '../../../run/lending-runner.js';
import { passes } from '../../../run/reference/judged-run.js';
import type { Variation } from '../../../run/runner-contract.js';
import { stopAtDivergence } from '../first-divergence.js';
import type { Exposure } from '../mutant-source.js';
import { judgeAgain, type SteadyCase } from '../steady-cases.js';
import type { NotedRun, Switchboard } from './switchboard.js';

export interface SwitchedMutant {
  id: string;
  /** Whether its effect lasts as long as the process. */
  lasts: boolean;
}

/** What a worker's process has been through. */
interface WorkerPast {
  /** The one mutant that has been on from its start, if no other run has used it. */
  onlyMutant: string | null;
  /** Whether a mutant has run in it whose effect lasts. */
  spoilt: boolean;
}

/**
 * Runs mutants in warm processes where it can. An earlier mutant may have left state there, so such a run counts only
 * if nothing speaks against it. Otherwise the case runs again in a new process.
 */
export class MutantRuns {
  private readonly pasts = new WeakMap<object, WorkerPast>();

  constructor(
    private readonly runner: LendingRunner,
    private readonly switchboard: Switchboard,
  ) {}

  exposure(mutant: SwitchedMutant, steady: SteadyCase): Exposure {
    return {
      steady,
      run: async (timeoutMs) => {
        const variation = { stopAt: stopAtDivergence(steady) };
        const execution = await this.onLane(steady, variation, (lane) =>
          this.runMutant(lane, mutant, steady, timeoutMs),
        );
        return { kind: 'ran', execution };
      },
      runUnchanged: (timeoutMs) =>
        this.onLane(steady, {}, (lane) => {
          if (this.pastOf(lane)?.spoilt) lane.discardWorker();
          return this.runPlain(lane, timeoutMs);
        }),
    };
  }

  private onLane<T>({ testCase }: SteadyCase, variation: Variation, use: (lane: LentLane) => Promise<T>): Promise<T> {
    return this.runner.withLane(testCase, { ...variation, keepWorker: true }, (lane) => {
      this.switchboard.connect(lane);
      return use(lane);
    });
  }

  private pastOf({ worker }: LentLane): WorkerPast | undefined {
    return worker && this.pasts.get(worker);
  }

  private async runMutant(
    lane: LentLane,
    mutant: SwitchedMutant,
    steady: SteadyCase,
    timeoutMs: number,
  ): Promise<Execution> {
    const past = this.pastOf(lane);
    const isOwnProcess = past?.onlyMutant === mutant.id;
    if (!isOwnProcess && (mutant.lasts || past?.spoilt)) lane.discardWorker();

    const warm = lane.worker;
    const run = await this.runSwitched(lane, mutant, timeoutMs);
    const startedAnew = warm === undefined || (lane.worker !== undefined && lane.worker !== warm);
    if (isOwnProcess || startedAnew || (await this.isTrustworthy(lane, run, steady, timeoutMs))) return run.execution;

    lane.discardWorker();
    return (await this.runSwitched(lane, mutant, timeoutMs)).execution;
  }

  /** A pass must have reached the mutant. A failure must go away, in the same process, once the mutant is off. */
  private async isTrustworthy(lane: LentLane, run: NotedRun, steady: SteadyCase, timeoutMs: number): Promise<boolean> {
    if (passes(judgeAgain(steady, run.execution))) return run.notes.length > 0;
    const { worker } = lane;
    if (worker === undefined) return false;
    const control = await this.runPlain(lane, timeoutMs);
    return lane.worker === worker && passes(judgeAgain(steady, control));
  }

  private async runSwitched(lane: LentLane, { id, lasts }: SwitchedMutant, timeoutMs: number): Promise<NotedRun> {
    const before = lane.worker;
    const wasOwnProcess = this.pastOf(lane)?.onlyMutant === id;
    const run = await this.switchboard.run(lane, { kind: 'mutate', id }, timeoutMs);
    const { worker } = lane;
    const isOwnProcess = wasOwnProcess || worker !== before;
    if (worker) this.pasts.set(worker, { onlyMutant: isOwnProcess ? id : null, spoilt: lasts });
    return run;
  }

  private async runPlain(lane: LentLane, timeoutMs: number): Promise<Execution> {
    const { execution } = await this.switchboard.run(lane, { kind: 'rest' }, timeoutMs);
    if (lane.worker) this.pasts.delete(lane.worker);
    return execution;
  }
}
