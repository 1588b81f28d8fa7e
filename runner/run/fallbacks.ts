import { join } from 'node:path';
import type { Obstacle } from '../gateway/shared-session.js';
import type { Case } from '../model/suite.js';
import { readCached, writeCached } from '../system/cache-file.js';
import { ensureStateDir } from '../system/state-dir.js';

const FILE = 'isolation.cache';
/** After this many cases of a suite have fallen back, and none has fitted, the rest are not tried in a transaction. */
const CONVINCING = 10;

/** Which cases have needed a database of their own, so that the next run does not run them twice. */
export class Fallbacks {
  /** Case id → the key of the schema on which it fell back. */
  private readonly known: Map<string, string>;
  private readonly countBySuite = new Map<string, number>();
  /** The suites of which a case has fitted in a transaction. */
  private readonly fitting = new Set<string>();
  /** A reason to fall back → the first statement that gave it. */
  private readonly examples = new Map<string, string | undefined>();
  private changed = false;

  constructor(private readonly stateDir: string) {
    const stored = readCached(join(stateDir, FILE));
    this.known = new Map(stored ? JSON.parse(stored.toString()) : []);
  }

  /** Whether to go straight to a database. A case that does so for its suite's sake is recorded too. */
  expected(testCase: Case, schemaKey: string): boolean {
    if (this.known.get(testCase.id) === schemaKey) return true;
    if (!this.alwaysFallsBack(testCase.suite.name)) return false;
    this.record(testCase, schemaKey);
    return true;
  }

  record({ id, suite }: Case, schemaKey: string): void {
    this.known.set(id, schemaKey);
    this.countBySuite.set(suite.name, this.countOf(suite.name) + 1);
    this.changed = true;
  }

  fitted({ suite }: Case): void {
    this.fitting.add(suite.name);
  }

  /** The same statement for every case that falls back for this reason, so that they share one warning. */
  exampleOf({ reason, statement }: Obstacle): string | undefined {
    if (!this.examples.has(reason)) this.examples.set(reason, statement);
    return this.examples.get(reason);
  }

  /** For when the code has changed. */
  forgetExamples(): void {
    this.examples.clear();
  }

  save(): void {
    if (!this.changed) return;
    const path = join(ensureStateDir(this.stateDir), FILE);
    writeCached(path, Buffer.from(JSON.stringify([...this.known])));
    this.changed = false;
  }

  private alwaysFallsBack(suiteName: string): boolean {
    return !this.fitting.has(suiteName) && this.countOf(suiteName) >= CONVINCING;
  }

  private countOf(suiteName: string): number {
    return this.countBySuite.get(suiteName) ?? 0;
  }
}
