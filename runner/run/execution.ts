import type { Dump } from '../dumps/dump.js';
import type { Case } from '../suite/suite.js';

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

/** What happened in one run of one case, before any comparison. */
export interface Execution {
  isolation: 'transaction' | 'database' | null;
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
}

/** Why the case did not finish, unless that is the error which it expects. */
export function unexpectedFailure({ expectError }: Case, { failure }: Execution): Failure | null {
  return expectError !== null && failure?.thrown?.includes(expectError) ? null : failure;
}
