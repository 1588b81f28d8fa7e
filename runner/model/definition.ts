import type { Pool } from 'pg';
import type { ExportPlan, Links, MaskRules } from './export.js';

/** A case's `params`. */
export type Params = Record<string, unknown>;

/** Loaded dataset rows: export name → row name → column → value. */
export type LoadedData = Record<string, Record<string, Record<string, unknown>>>;

/** Read from a file that the compiler cannot see, and so as unchecked as what `JSON.parse` gives. */
export type Unchecked = ReturnType<JSON['parse']>;

/**
 * - `transaction`: the case runs in one transaction that is rolled back, which is fastest
 * - `database`: it runs in a database of its own
 * - `auto`: a transaction, unless the algorithm does something that needs a database
 */
export type Isolation = 'auto' | 'transaction' | 'database';

export interface CompareOptions {
  /** Whether the order of rows counts. By default a query's rows are sorted, and an array from code is not. */
  ordered?: boolean;
  /** Columns that identify a row in reports. Inferred when omitted. */
  key?: readonly string[];
  /** Column → the largest difference that still counts as equal. */
  tolerance?: Record<string, number | { relative: number }>;
  /** Columns left out, or paths into JSON: `'lines.id'`, or `'**.id'` for any depth. */
  omit?: readonly string[];
  /** Columns or paths whose values become `<token 1>`, `<token 2>`…: one label for one value throughout a case. */
  relabel?: readonly string[];
  /** Each UUID that is not in the case's schema, fixtures or params becomes `<uuid 1>`… wherever it stands. */
  uuids?: boolean;
  /** Replacements in text and cells. */
  scrub?: readonly (readonly [RegExp | string, string])[];
}

/** The address of the case's database. */
export interface Connection {
  url: string;
  host: string;
  port: number;
  user: string;
  password: string;
  database: string;
}

/** What a suite's `env` is made from. */
export interface EnvContext extends Connection {
  /** An empty folder of the case's own. */
  workDir: string;
}

export interface RunContext<P = Record<string, Unchecked>> {
  /** A pool on the case's database. */
  db: Pool;
  /** From case.json. */
  params: P;
  /** The case's clock. */
  now: Date;
  /** The case's fixtures folder. */
  fixturesDir: string;
  /** An empty folder of the case's own. */
  workDir: string;
  /** Dataset rows as loaded, such as `data.products.bolt.id`. */
  data: Record<string, Unchecked>;
}

export interface ResultContext<P = Record<string, Unchecked>, R = Unchecked> extends RunContext<P> {
  /** What `run` gave. */
  returned: R;
}

/** A shell string, or a program and its arguments. */
export type CommandLine = string | readonly string[];

/** A `.sql` file, a folder of migrations or a glob, or a list of these. */
export type SchemaFiles = string | readonly string[];

export type SchemaDefinition =
  | SchemaFiles
  /** Statements that match one of `skip` are left out. */
  | { files: SchemaFiles; skip?: readonly RegExp[] }
  /** A migration tool, run against an empty database, and again only when a file that matches `inputs` changes. */
  | { command: CommandLine; inputs: string | readonly string[] };

export type RunDefinition<P = Record<string, Unchecked>, R = Unchecked> =
  | ((context: RunContext<P>) => R | Promise<R>)
  | { sql: string }
  | { file: string }
  /** With `clock: 'frozen'` the command's own clock reads the case's `now`. `cwd` may start with `$GOLDSTAGE_WORK`. */
  | { command: CommandLine; cwd?: string; clock?: 'frozen' };

/** Dumps a query from the middle of unmodified code. The query runs in the algorithm's own session. */
export type TapDefinition = {
  query: string;
  /** Dump each time, not only the first. */
  every?: boolean;
} & ({ beforeWriteTo: string } | { afterWriteTo: string } | { beforeStatement: RegExp } | { afterStatement: RegExp });

/** A row for each call of a routine: `'layer_cost'`, or `'erp.layer_cost(int, date)'` for one overload. */
export interface CallsDefinition {
  calls: string;
}

/** Under the name `'*'`: a stage for each table whose rows the run changes, but for these. */
export interface AutomaticStagesDefinition {
  except?: readonly string[];
}

export type StagesDefinition = 'auto' | Record<string, TapDefinition | CallsDefinition | AutomaticStagesDefinition>;

export type Variables = Record<string, string | number>;

/**
 * The default export of a suite.ts. Paths and commands start from the project root. In SQL, `:name` stands for
 * `params.name`.
 */
export interface SuiteDefinition<P = Record<string, Unchecked>, R = Unchecked> {
  /** Omitted: no database starts, and `fixtures/` is a folder of any files. */
  schema?: SchemaDefinition;
  /** The algorithm: a function, SQL, a script file or a command. */
  run: RunDefinition<P, R>;
  /** The sections of the golden file: name → SQL, a function, or the changes to a table. Omitted: what `run` gave. */
  result?: Record<string, string | { changesTo: string } | ((context: ResultContext<P, R>) => unknown)>;
  /**
   * Rules for every case, which no update can bless away: name → SQL that returns the violating rows, or a function
   * that throws, or returns `false` or a non-empty array, on a violation.
   */
  invariants?: Record<string, string | ((context: ResultContext<P, R>) => unknown)>;
  /**
   * More sections of the golden file: name → the path or glob of files that the algorithm writes. It may start with
   * `$GOLDSTAGE_WORK`. A case starts without them, and what lay there is put back afterwards.
   */
  files?: Record<string, string>;
  /** Stage name → tap. `'auto'`, or the name `'*'` among taps, gives a stage for each table that the run changes. */
  stages?: StagesDefinition;
  /** Called before `run` in each case. */
  setup?: (context: RunContext<P>) => unknown;
  /** Called after `run` in each case. */
  teardown?: (context: RunContext<P>) => unknown;
  /** A new process for each case, for code that keeps state in its modules. */
  freshProcess?: boolean;
  /** The database role that the algorithm runs as, so that grants and row security apply. */
  role?: string;
  /** The database's collation, such as `'en-US'`. Default: C. */
  locale?: string;
  /** Stage name, result name or `'*'` → options. A name's options are laid over those of `'*'`. */
  compare?: Record<string, CompareOptions>;
  /** More environment variables for the algorithm and for `schema.command`. */
  env?: Variables | ((context: EnvContext) => Variables);
  /**
   * All that the algorithm and `schema.command` may connect to, besides the case's database and ports that the case
   * opens: `'host:port'`, or a Unix socket's path. Omitted: anything but another PostgreSQL server.
   */
  network?: readonly string[];
  /** The clock of cases that set none: ISO 8601, in UTC unless it has an offset. Omitted: the real time. */
  now?: string | Date;
  /** Default: 60000. 0 is no limit. */
  timeoutMs?: number;
  /** The major version of PostgreSQL that the suite needs. Omitted: any. */
  postgres?: number;
  /** Default: `'auto'`. */
  isolation?: Isolation;
  /** PostgreSQL settings, such as `{ TimeZone: 'Europe/Warsaw' }`. */
  settings?: Record<string, string | number | boolean>;
  /** `'check'` (default): a fixture row whose parent is missing is a setup error. `'off'`: no key is enforced. */
  foreignKeys?: 'check' | 'off';
  /** Sequence → the `'table.column'`s that it feeds, where the schema does not say. It continues after their values. */
  sequences?: Record<string, readonly string[]>;
  /** Whether `01/02/2024` in a CSV fixture has the day or the month first. Omitted: its column must settle that. */
  dateOrder?: 'dmy' | 'mdy';
  /** Sections for which `TestMode.skips(name)` is true. */
  skip?: readonly string[];
  /** The tsconfig file that the algorithm is compiled with. Default: the root's tsconfig.json. */
  tsconfig?: string;
  /** Names the rows that `goldstage export` takes from a live database. */
  export?: ExportPlan<P>;
  /** References that the schema lacks, for export to follow. */
  links?: Links;
  /** How export masks each column. */
  mask?: MaskRules;
}
