import type { SuiteFolder } from '../../model/suite.js';
import { runnerClosed } from '../case-stopped.js';
import { Lane, type LaneOptions } from './lane.js';

interface IdleLane {
  lane: Lane;
  /** The suite that it served last. */
  warmFor: string;
}

interface Waiter {
  resolve(lane: Lane): void;
  reject(why: Error): void;
}

/** Lends lanes, first come first served. It prefers one that is warm for the suite, and then a new one. */
export class LanePool {
  private readonly opened: Promise<Lane>[] = [];
  private readonly idle: IdleLane[] = [];
  private readonly waiting: Waiter[] = [];
  private closed = false;

  constructor(
    private readonly size: number,
    private readonly options: LaneOptions,
  ) {}

  async use<T>(suite: SuiteFolder, work: (lane: Lane) => Promise<T>): Promise<T> {
    if (this.closed) throw runnerClosed();
    const lane = await this.take(suite.name);
    try {
      if (this.closed) throw runnerClosed();
      return await work(lane);
    } finally {
      this.giveBack(lane, suite.name);
    }
  }

  all(): Promise<Lane[]> {
    return Promise.all(this.opened);
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const waiter of this.waiting.splice(0)) waiter.reject(runnerClosed());
    const closing = this.opened.map(async (opening) => {
      const lane = await opening.catch(() => undefined);
      await lane?.close();
    });
    await Promise.all(closing);
  }

  private take(suiteName: string): Lane | Promise<Lane> {
    const warm = this.idle.find(({ warmFor }) => warmFor === suiteName);
    if (!warm && this.opened.length < this.size) return this.open();
    const chosen = warm ?? this.idle[0];
    if (!chosen) return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
    this.idle.splice(this.idle.indexOf(chosen), 1);
    return chosen.lane;
  }

  private open(): Promise<Lane> {
    const lane = Lane.open(this.options);
    this.opened.push(lane);
    return lane;
  }

  private giveBack(lane: Lane, suiteName: string): void {
    const next = this.waiting.shift();
    if (next) next.resolve(lane);
    else this.idle.push({ lane, warmFor: suiteName });
  }
}
