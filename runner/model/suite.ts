import type { CompareOptions, Isolation, Params } from './definition.js';

/** A suite as found on disk, before its module is loaded. Paths here are absolute. */
export interface SuiteFolder {
  name: string;
  dir: string;
  /** Its suite.ts; null when the folder has cases but no such file. */
  file: string | null;
}

/** A case folder with its case.json read. Paths here are absolute. */
export interface Case {
  /** `<suite>/<name>` */
  id: string;
  name: string;
  suite: SuiteFolder;
  dir: string;
  /** Its own run.sql, which replaces the suite's run. */
  script: string | null;
  description: string | null;
  params: Params;
  tags: string[];
  timeoutMs: number | null;
  /** ISO 8601 with an offset. */
  now: string | null;
  expectError: string | null;
  /** Why case.json could not be read. Such a case is a setup error. */
  invalid: string | null;
}

export type Command = string | string[];

export type Schema = (
  | { kind: 'files'; files: string[]; skip: RegExp[] }
  | { kind: 'command'; command: Command; inputs: string[] }
) & {
  /** An older copy of the project, from which its paths and its command start instead. */
  root?: string;
};

export type Run =
  | { kind: 'function' }
  | { kind: 'sql'; sql: string }
  | { kind: 'file'; file: string }
  | { kind: 'command'; command: Command; cwd: string | null; clock: 'real' | 'frozen' };

/** A result or an invariant. */
export interface Probe {
  name: string;
  /** Null for a function, which stays in the worker. */
  sql: string | null;
}

/** A result that holds the net change of a table. */
export interface ChangesResult {
  name: string;
  changesTo: string;
}

/** A stage with a row for each call of a routine. */
export interface CallStage {
  stage: string;
  routine: string;
}

export type Tap = { stage: string; query: string; when: 'before' | 'after'; every: boolean } & (
  | { on: 'write'; table: string }
  | { on: 'statement'; pattern: RegExp }
);

/**
 * A validated suite with its defaults filled in. It is plain data that crosses from the worker to the reporter:
 * functions stay behind. Paths are as the user wrote them, from the project root.
 */
export interface Suite {
  schema: Schema | null;
  run: Run;
  /** Null: the result is what `run` gave. */
  results: (Probe | ChangesResult)[] | null;
  /** Section name → the path or glob of files that the algorithm writes. */
  files: Record<string, string>;
  invariants: Probe[];
  taps: Tap[];
  /** A stage for each table that the run changes, but for these. Null: none. */
  automaticStages: { except: string[] } | null;
  callStages: CallStage[];
  hasSetup: boolean;
  hasTeardown: boolean;
  hasEnv: boolean;
  hasExport: boolean;
  freshProcess: boolean;
  /** The addresses that a case may connect to. Null: any but another PostgreSQL server's. */
  network: string[] | null;
  role: string | null;
  locale: string | null;
  compare: Record<string, CompareOptions>;
  /** ISO 8601 with an offset. */
  now: string | null;
  timeoutMs: number;
  postgres: number | null;
  isolation: Isolation;
  settings: Record<string, string>;
  foreignKeys: 'check' | 'off';
  sequences: Record<string, readonly string[]>;
  dateOrder: 'dmy' | 'mdy' | null;
  skip: string[];
  tsconfig: string | null;
}

/** Whether a result or an invariant is a function. */
export function hasFunctionProbes({ results, invariants }: Suite): boolean {
  const probes = [...(results ?? []), ...invariants];
  return probes.some((probe) => 'sql' in probe && probe.sql === null);
}

export function changesResultsOf({ results }: Suite): ChangesResult[] {
  return results?.filter((result) => 'changesTo' in result) ?? [];
}

/** Whether the changes that a run makes to tables are wanted, as stages or as results. */
export function followsChanges(suite: Suite): boolean {
  return suite.automaticStages !== null || changesResultsOf(suite).length > 0;
}

/** Whether the database is to tell of a run's changes or its calls. */
export function isFollowed(suite: Suite): boolean {
  return followsChanges(suite) || suite.callStages.length > 0;
}
