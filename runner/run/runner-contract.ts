import type { Fixture } from '../fixtures/fixture.js';
import type { Catalog } from '../postgres/catalog.js';
import type { EngineChoice, EngineKind } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import type { Isolation } from '../suite/definition.js';
import type { Case, Suite, SuiteFolder } from '../suite/suite.js';
import type { Execution } from './execution.js';

export interface RunnerOptions {
  root: string;
  engine: EngineChoice;
  /** How many cases run at once. Default: by the machine's cores and the engine. */
  jobs?: number;
  /** Overrides the suites'. */
  isolation?: Isolation;
  /** Overrides the suites' and the cases'; 0 is no limit. */
  timeoutMs?: number;
}

/** Ways to run a case other than as it is stored. */
export interface Variation {
  /** In place of the suite's and the case's fixtures. */
  fixtures?: Fixture[];
  /** Laid over the loaded suite: other settings, isolation, schema, freshProcess. */
  suite?: Partial<Suite>;
  /** Keep the worker after the algorithm has thrown: quicker, but state that it left may reach the next run. */
  keepWorker?: boolean;
}

/** Keeps engines, databases and workers warm, and runs cases on them. */
export interface Runner {
  readonly root: string;
  readonly jobs: number;
  /** The engine that has been used, if any case had a schema. */
  server(): { engine: EngineKind; version: string } | null;
  /** Loads and validates a suite, once. Rejects with a SetupError. */
  suite(folder: SuiteFolder): Promise<Suite>;
  /** The catalog of a suite's schema, which is built if need be. Rejects with a SetupError. */
  catalog(folder: SuiteFolder, changes?: Partial<Suite>): Promise<Catalog>;
  /**
   * Runs one case, as soon as one of the `jobs` lanes is free. Whatever goes wrong with the case is in the execution:
   * this rejects only with a UsageError (no engine).
   */
  execute(testCase: Case, variation?: Variation): Promise<Execution>;
  /** Lends the owner's session on a new database that holds the suite's schema and no fixtures; drops it afterwards. */
  withDatabase<T>(
    folder: SuiteFolder,
    changes: Partial<Suite>,
    use: (session: Session, catalog: Catalog) => Promise<T>,
  ): Promise<T>;
  /**
   * Calls `require(module)[name](definition, argument)` in a worker that has loaded the suite, for work that needs the
   * user's functions or TypeScript. Argument and answer are structured clones; a throw becomes a SetupError.
   */
  inWorker<T>(folder: SuiteFolder, module: string, name: string, argument: unknown): Promise<T>;
  /** Forgets all that was read from the project's code and schemas. Call it while nothing runs. */
  forget(): Promise<void>;
  /** Stops everything that the runner started. */
  close(): Promise<void>;
}
