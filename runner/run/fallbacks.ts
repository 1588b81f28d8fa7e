import { join } from 'node:path';
import { readCached, writeCached } from '../system/cache-file.js';
import { stateDir } from '../system/state-dir.js';

/** After this many cases of a suite in a row, and none that fitted, the rest are not tried in a transaction. */
const CONVINCING = 10;

/** Which cases have needed a database of their own, so that the next run does not run them twice. */
export class Fallbacks {
  /** Case id → the schema for which it was so. */
  private readonly known: Map<string, string>;
  private readonly streaks = new Map<string, number>();
  private changed = false;

  constructor(private readonly root: string) {
    const stored = readCached(join(root, '.goldstage', 'isolation.cache'));
    this.known = new Map(stored ? JSON.parse(stored.toString()) : []);
  }

  expected(id: string, suite: string, schemaKey: string): boolean {
    if (this.known.get(id) === schemaKey) return true;
    if ((this.streaks.get(suite) ?? 0) < CONVINCING) return false;
    this.record(id, suite, schemaKey);
    return true;
  }

  record(id: string, suite: string, schemaKey: string): void {
    this.known.set(id, schemaKey);
    this.streaks.set(suite, (this.streaks.get(suite) ?? 0) + 1);
    this.changed = true;
  }

  fitted(suite: string): void {
    this.streaks.set(suite, Number.NEGATIVE_INFINITY);
  }

  save(): void {
    if (this.changed)
      writeCached(join(stateDir(this.root), 'isolation.cache'), Buffer.from(JSON.stringify([...this.known])));
    this.changed = false;
  }
}
