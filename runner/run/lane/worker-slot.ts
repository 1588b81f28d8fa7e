import type { ClientConnection } from '../../gateway/connection/client-connection.js';
import type { Call, Loaded } from '../../worker/protocol.js';
import { SuiteWorker, type WorkerHome, type WorkerSpec } from './suite-worker.js';
import { WorkerLease } from './worker-lease.js';
import type { WorkerListener } from './worker-process.js';

const HANG_UP_LIMIT_MS = 2000;

/** Holds a lane's one worker: starts it, leases it to cases, and discards it. */
export class WorkerSlot {
  private current: SuiteWorker | undefined;
  /** Where a debugger is wanted, the worker that serves reruns without it. */
  private undebugged: SuiteWorker | undefined;

  constructor(
    private readonly home: WorkerHome,
    /** Once it is aborted, no worker starts. */
    private readonly closed: AbortSignal,
  ) {}

  /** Resolves when the present worker's process has ended. */
  get gone(): Promise<void> | undefined {
    return this.current?.process.gone;
  }

  canServe(spec: WorkerSpec): boolean {
    return this.current?.canServe(spec) ?? false;
  }

  /** Loads a suite in a new worker, outside any case. Rejects with a CaseFailed. */
  async start(spec: WorkerSpec): Promise<Loaded> {
    return this.load(this.replace(spec));
  }

  /** Asks the worker that is there, outside any case. */
  async call(call: Call): Promise<unknown> {
    if (!this.current) throw new Error('the lane has no worker');
    return this.current.call(call);
  }

  /**
   * Lends a worker to one case: the one that is there if it will do, or else a new one. Rejects with a CaseFailed.
   * A run that only checks an earlier one waits for no debugger.
   */
  async lease(spec: WorkerSpec, listener: WorkerListener, { isRerun }: { isRerun: boolean }): Promise<WorkerLease> {
    const avoidsDebugger = isRerun && this.home.options.onInspector !== undefined;
    const isUndebugged = this.current === this.undebugged;
    const warm = this.canServe(spec) && isUndebugged === avoidsDebugger ? this.current : undefined;
    const worker = warm ?? this.replace(spec);
    const lease = new WorkerLease(worker, this.home.gateway, listener, () => this.discardIfCurrent(worker));
    if (!warm) await this.load(worker);
    if (avoidsDebugger) this.undebugged = worker;
    else await worker.awaitDebugger();
    return lease;
  }

  /**
   * Closes some of the gateway's connections, as a server's restart would: a pool connects again, and runs again what
   * it runs on connecting. A worker that does not cope is discarded.
   */
  async disconnect(isChosen: (client: ClientConnection) => boolean): Promise<void> {
    const { gateway } = this.home;
    const chosen = new Set([...gateway.clients].filter(isChosen));
    if (chosen.size === 0) return;
    const hangUp = () => gateway.hangUp((client) => chosen.has(client));
    if (!this.current) {
      hangUp();
      return;
    }
    const limit = setTimeout(() => this.discard(), HANG_UP_LIMIT_MS);
    try {
      await this.current.surviveHangUp(hangUp);
    } catch {
      this.discard();
    } finally {
      clearTimeout(limit);
    }
  }

  /** Kills the worker, and closes every connection to the gateway. */
  discard(): void {
    this.current?.process.kill();
    this.current = undefined;
    this.home.gateway.hangUp();
  }

  /** Makes the next case start in a process that has run no other. */
  discardIfUsed(): void {
    if (this.current?.used) this.discard();
  }

  /** For when the gateway is to lead to another database. */
  discardIfConnected(): void {
    if (this.home.gateway.clients.size > 0) this.discard();
  }

  private discardIfCurrent(worker: SuiteWorker): void {
    if (worker === this.current) this.discard();
  }

  private replace(spec: WorkerSpec): SuiteWorker {
    this.closed.throwIfAborted();
    if (this.current) this.discard();
    this.current = new SuiteWorker(this.home, spec);
    return this.current;
  }

  private async load(worker: SuiteWorker): Promise<Loaded> {
    try {
      return await worker.load();
    } catch (error) {
      this.discardIfCurrent(worker);
      this.closed.throwIfAborted();
      throw error;
    }
  }
}
