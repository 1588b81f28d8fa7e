import { Lane } from './lane.js';
import type { WorkerOptions } from './runner-contract.js';

/** Lends lanes, first come first served, and opens one only when all are busy. */
export class LanePool {
  private readonly opened: Promise<Lane>[] = [];
  private readonly idle: Lane[] = [];
  private readonly waiting: ((lane: Lane) => void)[] = [];

  constructor(
    private readonly root: string,
    private readonly size: number,
    private readonly workers: WorkerOptions,
  ) {}

  /** Prefers a lane that is warm for the suite. */
  async use<T>(suiteName: string, work: (lane: Lane) => Promise<T>): Promise<T> {
    const lane = await this.take(suiteName);
    lane.suiteName = suiteName;
    try {
      return await work(lane);
    } finally {
      const next = this.waiting.shift();
      if (next) next(lane);
      else this.idle.push(lane);
    }
  }

  all(): Promise<Lane[]> {
    return Promise.all(this.opened);
  }

  private take(suiteName: string): Promise<Lane> | Lane {
    const warm = this.idle.findIndex((lane) => lane.suiteName === suiteName);
    if (warm < 0 && this.opened.length < this.size) {
      const lane = Lane.open(this.root, this.workers);
      this.opened.push(lane);
      return lane;
    }
    const [lane] = this.idle.splice(Math.max(warm, 0), 1);
    return lane ?? new Promise((resolve) => this.waiting.push(resolve));
  }
}
