/** Cuts work short from outside its own steps. The first reason counts, and after `end` none does. */
export class Stopper {
  private readonly controller = new AbortController();
  private readonly rejectRaces: ((why: Error) => void)[] = [];
  private readonly stopWithParent = () => this.stop(this.parent.reason);
  private limit: NodeJS.Timeout | undefined;
  private state: 'running' | 'stopped' | 'ended' = 'running';

  constructor(
    /** Stops the work too. */
    private readonly parent: AbortSignal,
    private readonly onStop?: () => void,
  ) {
    parent.throwIfAborted();
    parent.addEventListener('abort', this.stopWithParent);
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  get stopped(): boolean {
    return this.state === 'stopped';
  }

  stop(why: Error): void {
    if (this.state !== 'running') return;
    this.state = 'stopped';
    for (const reject of this.rejectRaces) reject(why);
    this.controller.abort(why);
    this.onStop?.();
  }

  stopAfter(limitMs: number, why: () => Error): void {
    this.limit = setTimeout(() => this.stop(why()), limitMs);
  }

  liftTimeLimit(): void {
    clearTimeout(this.limit);
  }

  /** Settles as `work` does, unless a stop comes first: then it rejects with the reason, and does not wait. */
  race<T>(work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted();
      this.rejectRaces.push(reject);
      work().then(resolve, reject);
    });
  }

  /** Call it however the work has ended. */
  end(): void {
    if (this.state === 'running') this.state = 'ended';
    this.liftTimeLimit();
    this.parent.removeEventListener('abort', this.stopWithParent);
  }
}
