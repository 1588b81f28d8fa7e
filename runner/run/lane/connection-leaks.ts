/** A pool may grow for a case or two. One that always does has clients that are never given back. */
const MOST_CASES_OF_GROWTH = 2;
const LEAST_PATIENCE_MS = 1000;
const PATIENCE_IN_LONGEST_CASES = 3;

/** What one case did with its worker. */
export interface WorkerUse {
  ms: number;
  /** The connections that were open when it ended. */
  connections: number;
  /** Whether some had been closed under the worker before it began. */
  afterHangUp: boolean;
}

/** Looks for clients that a worker takes from its pool and never gives back, which would starve a later case. */
export class ConnectionLeaks {
  private connections: number | undefined;
  private casesOfGrowth = 0;
  private hangUps = 0;
  private longestMs = 0;

  get seen(): boolean {
    return this.casesOfGrowth > MOST_CASES_OF_GROWTH;
  }

  /**
   * A hang-up hides a leak: the connection is gone, and its place in the pool stays taken. So a case that takes longer
   * than this may be waiting for a place. Null while the pool has had too few hang-ups for that.
   */
  get patienceMs(): number | null {
    if (this.hangUps <= MOST_CASES_OF_GROWTH) return null;
    return Math.max(LEAST_PATIENCE_MS, this.longestMs * PATIENCE_IN_LONGEST_CASES);
  }

  note({ ms, connections, afterHangUp }: WorkerUse): void {
    const grew = this.connections !== undefined && connections > this.connections;
    this.casesOfGrowth = grew ? this.casesOfGrowth + 1 : 0;
    this.connections = connections;
    this.longestMs = Math.max(this.longestMs, ms);
    if (afterHangUp) this.hangUps++;
  }
}
