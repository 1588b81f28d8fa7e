import type { RowOrder } from '../fixtures/reorder-rows.js';
import type { Isolation } from '../model/definition.js';
import type { Dump } from '../model/dump.js';
import type { EngineChoice, EngineKind } from '../model/engine.js';
import type { Execution, Failure } from '../model/execution.js';
import type { Environment, Project } from '../model/project.js';
import type { Case, Suite, SuiteFolder } from '../model/suite.js';
import type { Catalog } from '../postgres/catalog.js';
import type { Session } from '../postgres/session.js';
import type { Replacement } from '../sandbox/replacement.js';
import type { ScriptStatement } from '../sql/script.js';
import type { SqlError } from '../wire/sql-error.js';
import type { ScriptCoverage } from '../worker/coverage.js';

export interface RunnerOptions {
  project: Project;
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
  /** The run's own time limit, which then holds for importing a suite or a dataset too. 0 is none. */
  timeoutMs?: number;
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
  /** An error that any of the case's clients was given. */
  failed?(error: SqlError): void;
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
  /** Laid over the loaded suite: other settings, isolation, schema, freshProcess. */
  suite?: Partial<Suite>;
  /**
   * Other code for some of the schema's routines and views, which takes milliseconds and builds nothing. Code that
   * PostgreSQL refuses ends the case in a failure that `isRefusedReplacement` knows.
   */
  replacements?: Replacement[];
  /** Other statements for an algorithm that is a script. Their `:name`s are filled in afterwards. */
  editScript?(statements: ScriptStatement[]): ScriptStatement[];
  /** Other text for what the algorithm's clients send. */
  rewriteSent?(sql: string): string;
  /** Keep the worker after the algorithm has thrown: quicker, but state that it left may reach the next run. */
  keepWorker?: boolean;
  /** Use a database of the case's own, whatever the suite's isolation. */
  ownDatabase?: boolean;
  /** Use a process and a session that no case has used. */
  fresh?: boolean;
  /** Build the schema under this clock, whatever the case's. */
  builtAt?: string;
  /** Store the loaded rows in another physical order. */
  rowOrder?: RowOrder;
  /** Overrides every other time limit. */
  timeoutMs?: number;
  /**
   * Hears each dump that a stage is given, `ranMs` into the run. A reason ends the case at once, in a failure with that
   * message, and costs the lane its database and its worker.
   */
  stopAt?(stage: string, dump: Dump, ranMs: number): string | null;
  /** Record who writes each row of these tables, and of those that the run makes. */
  tracedTables?: string[];
  tracer?: Tracer;
  visitor?: Visitor;
  /** Fill in the execution's `touched`. It slows the run, and needs a superuser, as on goldstage's own engines. */
  watchTables?: boolean;
}

/** Keeps engines, databases and workers warm, and runs cases on them. */
export interface Runner {
  readonly project: Project;
  readonly jobs: number;
  /** The engine that has been used, if any case had a schema. */
  server(): { engine: EngineKind; version: string } | null;
  /** Loads and validates a suite, once. Rejects with a SetupError. */
  suite(folder: SuiteFolder): Promise<Suite>;
  /** The catalog of a suite's schema, which is built if need be. Rejects with a SetupError. */
  catalog(folder: SuiteFolder, changes?: Partial<Suite>): Promise<Catalog>;
  /**
   * Runs one case, stored or in memory, as soon as one of the `jobs` lanes is free. Whatever goes wrong with the case
   * is in the execution: this rejects only with a UsageError (no engine).
   */
  execute(testCase: Case, variation?: Variation): Promise<Execution>;
  /** Remembers that the case needs a database of its own, until its schema changes. */
  fallBack(testCase: Case): Promise<void>;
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
   * `now` freezes the worker's clock meanwhile.
   */
  inWorker<T>(folder: SuiteFolder, module: string, name: string, argument: unknown, now?: string | null): Promise<T>;
  /** Forgets what was read from the schemas' files or, for `code`, from any of the project's. Call it while nothing runs. */
  forget(what: 'code' | 'schemas'): Promise<void>;
  /**
   * Frees the servers and memory of all templates but those of the suites' own schemas as last read: those of earlier
   * edits, and of variations. Call it while nothing runs.
   */
  releaseTemplates(): Promise<void>;
  /**
   * Stops everything that the runner started, so that nothing of it keeps the process alive. A case that is running or
   * waiting, or is given later, ends at once in a setup failure.
   */
  close(): Promise<void>;
}
