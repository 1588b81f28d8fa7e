import type { Cell, Dump, TableDump } from './dump.js';
import type { Case } from './suite.js';

export interface Stage {
  name: string;
  /** One for each time that the stage was dumped. */
  parts: Dump[];
}

export interface Result {
  /** Null for the bare dump of a suite without `result`. */
  name: string | null;
  dump: Dump;
}

/** Why a case did not finish. */
export interface Failure {
  kind: 'setup' | 'exception' | 'timeout';
  /** For people: the cause, with SQLSTATE, call stack and last statements where there are any. */
  message: string;
  /**
   * The bare message of an error that the algorithm itself ended in (for a command, its standard error), which is
   * what `expectError` is matched against. Null when anything else went wrong.
   */
  thrown: string | null;
}

export interface Violation {
  invariant: string;
  /** The violating rows, or what the function threw. */
  evidence: Dump;
}

/** Reads of `TestMode` from one place in the code. */
export interface TestModeRead {
  /** `active`, or `skips(<section>)`. */
  what: string;
  answer: boolean;
  /** `file:line`, from the project root. */
  site: string;
  count: number;
}

/** Ids of the schema's tables, with a partition's parent in its place. */
export interface TablesTouched {
  read: string[];
  /** Also by a statement that changed no row. */
  written: string[];
}

/** Where a statement starts. */
export interface SourceLine {
  file: string;
  line: number;
}

/** One write of a row. `EMPTY` and `FILL` are of a whole table, and have no rows. */
export interface TracedWrite {
  operation: 'INSERT' | 'UPDATE' | 'DELETE' | 'EMPTY' | 'FILL';
  before: Cell[] | null;
  after: Cell[] | null;
  /** Null if no file is known to hold the statement. */
  source: SourceLine | null;
}

/** A table whose changes were followed, and the dumps that hold them. */
export interface TracedTable {
  /** Quoted and qualified. */
  name: string;
  stage: string | null;
  results: string[];
  change: TableDump;
  /** In order, without those that were rolled back. Empty unless the run was asked to trace the table. */
  writes: TracedWrite[];
}

/** What happened in one run of one case, before any comparison. */
export interface Execution {
  isolation: 'transaction' | 'database' | null;
  /** Those of the schema, the fixtures and the params, in lower case. Only for a suite that uses `uuids`. */
  givenUuids?: ReadonlySet<string>;
  /** In the order first dumped. */
  stages: Stage[];
  /** Empty after a failure, and when the suite has no `result` and `run` gave nothing. */
  results: Result[];
  failure: Failure | null;
  violations: Violation[];
  warnings: string[];
  reads: TestModeRead[];
  /** Sections that the algorithm asked about and skipped. */
  skipped: string[];
  /** The end of what the algorithm printed. */
  output: string;
  loadMs: number;
  runMs: number;
  /** Statements that the algorithm sent. */
  statements: number;
  /** Only for a suite with automatic stages or `changesTo`. */
  changedTables?: TracedTable[];
  /** Set if its transaction on a `--database-url` server may have written what belongs to the whole server. */
  changedServer?: boolean;
  /** Set if the schema's own rows may hold the real time at which it was built. */
  hasBuildTime?: boolean;
  /** Only for a run that asked with `watchTables`. */
  touched?: TablesTouched;
}

/** Why the case did not finish, unless that is the error which it expects. */
export function unexpectedFailure({ expectError }: Case, { failure }: Execution): Failure | null {
  return expectError !== null && failure?.thrown?.includes(expectError) ? null : failure;
}
