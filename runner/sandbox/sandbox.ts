import type { LoadPlan } from '../fixtures/plan.js';
import type { Backend, Destination } from '../gateway/backend.js';
import type { SharedCase } from '../gateway/shared-session.js';
import type { LoadedData } from '../model/definition.js';
import type { DumpListener } from '../postgres/dump-notices.js';
import type { Database } from '../postgres/engine.js';
import type { CaseCode } from './case-code.js';

/** What a sandbox needs to know of the case that runs in it. */
export interface SandboxCase extends SharedCase {
  plan: LoadPlan;
  code: CaseCode;
  listener: DumpListener;
  /** The server, or the session that the case depends on, is gone. */
  onLost(why: Error): void;
}

/** A database on which cases run, one at a time. */
export interface Sandbox extends Destination {
  /** Loads the case's fixtures. */
  begin(testCase: SandboxCase): Promise<LoadedData>;
  /** Where `begin` may not have waited for the last answers: resolves once they have come, or rejects as it would have. */
  finishLoading?(): Promise<void>;
  /** A client for goldstage's own queries, to which the algorithm's temporary tables are no obstacle. */
  observe(): Promise<Backend>;
  /** Whether `client` would see temporary tables that on a plain server it would not. */
  exposes(client: Backend): boolean;
  /** False if only a new clone would give this statement's true answer, and this database has served before. */
  canRun?(sql: string): boolean;
  /** Makes write taps that have fired ready to fire again. */
  armTaps(): void;
  /** Whether the case, in a transaction on a user's server, may have written what belongs to that whole server. */
  changedServer(): Promise<boolean>;
  /** Whether goldstage is one on this server. Known once the case's rows are loaded. */
  readonly superuser: boolean;
  /** Makes it ready for another case, in the background. False if it cannot be. */
  end(): Promise<boolean>;
  drop(): Promise<void>;
}

/** Drops a clone that may still be in the making. One that could not be made has failed its case already. */
export async function dropOnceMade(clone: Promise<Database> | undefined): Promise<void> {
  const database = await clone?.catch(() => undefined);
  await database?.drop();
}
