import type { Gateway } from '../../gateway/gateway.js';
import type { CaseContext, Step, Stepped } from '../../worker/protocol.js';
import type { SuiteWorker } from './suite-worker.js';
import type { WorkerListener } from './worker-process.js';

/** What a case says of itself as it gives its worker back. */
export interface LeaseEnding {
  /** Whether it finished, and used its database. */
  wentWell: boolean;
  timedOut: boolean;
  /** False if it wants the next case to have a new process. */
  keepWorker: boolean;
}

/** What a worker says of the case that gave it back. */
export interface LeaseReport {
  /** The worker had lost connections or variables that it never made again, so the case must be run in a new one. */
  stranded: boolean;
  /** Where the user's code set a timer that has not fired. */
  leftoverTimer: string | null;
  /** Whether another run had used the worker's process. */
  reused: boolean;
}

/** One case's use of a worker. */
export class WorkerLease {
  private readonly stopListening: () => void;
  private readonly loginsBefore: number;
  private readonly startedAt = performance.now();
  private leftoverTimer: string | null = null;
  private lostVariables = false;

  constructor(
    private readonly worker: SuiteWorker,
    private readonly gateway: Gateway,
    listener: WorkerListener,
    private readonly discardWorker: () => void,
  ) {
    this.stopListening = worker.process.listen(listener);
    this.loginsBefore = gateway.logins;
  }

  /** After this long, the case had better be stopped and run in a new worker. Null is never. */
  get patienceMs(): number | null {
    return this.worker.leaks.patienceMs;
  }

  /** Calls one of the suite's functions. Rejects with a CaseFailed. */
  async step(step: Step, context: CaseContext): Promise<Stepped> {
    const stepped = await this.worker.process.ask('step', { step, context });
    // A timer that fires only now has still outlived the case's results.
    if (step.kind !== 'finish work') this.leftoverTimer = stepped.timer;
    this.lostVariables ||= stepped.variables === null;
    return stepped;
  }

  /** The worker is discarded unless it is fit for another case. */
  async giveBack({ wentWell, timedOut, keepWorker }: LeaseEnding): Promise<LeaseReport> {
    const { worker, gateway, leftoverTimer } = this;
    // What a dying worker had still to say belongs to this case.
    if (!worker.process.alive) await worker.process.gone;
    this.stopListening();

    const reconnected = gateway.logins > this.loginsBefore;
    const lostConnections = worker.lostConnections && !reconnected && !wentWell;
    const mayHaveStarved = timedOut && this.patienceMs !== null;
    const stranded = lostConnections || mayHaveStarved || this.lostVariables;
    const reused = worker.used;
    worker.finishCase(performance.now() - this.startedAt);

    const leftTransactionOpen = [...gateway.clients].some((client) => client.inTransaction);
    const unfit = stranded || leftoverTimer !== null || leftTransactionOpen || worker.leaks.seen;
    if (unfit || !keepWorker) this.discardWorker();
    return { stranded, leftoverTimer, reused };
  }
}
