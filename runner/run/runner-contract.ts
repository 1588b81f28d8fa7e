import type { Fixture } from '../fixtures/fixture.js';
import type { RowOrder } from '../fixtures/reorder-rows.js';
import type { Catalog } from '../postgres/catalog.js';
import type { EngineChoice, EngineKind } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import type { Isolation } from '../suite/definition.js';
import type { Case, Suite, SuiteFolder } from '../suite/suite.js';
import type { ScriptCoverage } from '../worker/coverage.js';
import type { Environment } from './environment.js';
import type { Execution, Failure } from './execution.js';

export interface RunnerOptions {
  root: string;
  engine: EngineChoice;
  /** How many cases run at once. Default: by the machine's cores and the engine. */
  jobs?: number;
  /** Overrides the suites'. */
  isolation?: Isolation;
  /** Overrides the suites' and the cases'; 0 is no limit. */
  timeoutMs?: number;
  workers?: WorkerOptions;
}

/** What every worker of a runner does beside running cases. */
export interface WorkerOptions {
  /** Measure which code runs, for a variation's `tracer`. */
  coverage?: boolean;
  /** Hears of each file that a suite's code imports, reads or writes. */
  onOpened?(suiteName: string, path: string, toWrite: boolean): void;
  /** Makes a worker wait for a debugger before its first case, and hears the address to attach to. */
  onInspector?(url: string): void;
}

/** Follows which code one case exercises. */
export interface Tracer {
  /** A statement that the algorithm sent. */
  sent(sql: string): void;
  /** A mark that was put in a PL/pgSQL body. */
  reached(mark: number): void;
  covered(scripts: ScriptCoverage[]): void;
}

/** Someone who wants the case's database for a while. Nothing is checked then. */
export interface Visitor {
  when: 'before' | 'after';
  /** `env` is what a command of the suite would get, and `failure` what the algorithm ended in. */
  visit(env: Environment, failure: Failure | null): Promise<void>;
}

/** Ways to run a case other than as it is stored. */
export interface Variation {
  /** In place of the suite's and the case's fixtures. */
  fixtures?: Fixture[];
  /** Laid over the loaded suite: other settings, isolation, schema, freshProcess. */
  suite?: Partial<Suite>;
  /** Keep the worker after the algorithm has thrown: quicker, but state that it left may reach the next run. */
  keepWorker?: boolean;
  /** Store the loaded rows in another physical order. */
  rowOrder?: RowOrder;
  /** Overrides every other time limit. */
  timeoutMs?: number;
  tracer?: Tracer;
  visitor?: Visitor;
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
  /** Runs cases of one suite one after another, starting in a new process. */
  executeInTurn(cases: Case[], variation?: Variation): Promise<Execution[]>;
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
  /** Forgets what was read from the project's code; for `schemas`, stops their databases too. Call it while nothing runs. */
  forget(what: 'code' | 'schemas'): Promise<void>;
  /** Stops everything that the runner started. */
  close(): Promise<void>;
}
