import type { EngineKind } from './engine.js';
import type { SourceLine, TestModeRead } from './execution.js';

export type { SourceLine };

// These types are the JSON report. Paths start from the project root and use `/`; lines count from 1. Text is the
// user's own, control characters included: each report escapes it for its medium.

export type Status = 'pass' | 'fail' | 'error';
export type ProblemKind = 'setup' | 'exception' | 'timeout' | 'invariant' | 'mismatch' | 'missing' | 'stale';

/** Cells are for display: spelt as in a dump file (`NULL`, `""`), and cut short when long. */
export interface RowChange {
  /** In the stored file; for an added row, where it would go. */
  line: number;
  /** Null for an added row. */
  expected: string[] | null;
  /** Null for a removed row. */
  actual: string[] | null;
  /** Indexes of the cells that changed. */
  changed: number[];
  /** Those of them whose change is unlike their column's usual one. Absent if there are none. */
  odd?: number[];
}

/** How a column of numbers changed. */
export interface ChangeSize {
  column: string;
  /** For people: `+5.0%`, `+0.01`, `within ±0.01`, or the range of changes that are all different. */
  usual: string;
  /** How many cells changed in that way, and how many in another. */
  alike: number;
  odd: number;
}

export interface LineChange {
  /** A blank marks an unchanged line, shown for context. */
  sign: '+' | '-' | ' ';
  /** In the stored file; for an added line, where it would go. */
  line: number;
  text: string;
}

interface DiffSummary {
  /** The result's name, in a golden file that has sections. */
  section: string | null;
  /** The first line of the stored file that differs. */
  line: number;
  /** What the rows or lines do not show, such as a new column or a change of order. */
  note: string | null;
  /** Counts are of the whole dump, whereas only so many rows or lines are kept. */
  added: number;
  removed: number;
  /** Of a stage that was dumped several times: the first time that differs, from 1. */
  time?: { first: number; of: number };
}

export interface TableDiff extends DiffSummary {
  kind: 'table';
  changed: number;
  /** The columns of `rows`: those that both sides have. */
  columns: string[];
  /** The columns by which rows were matched; empty when they were matched by position. */
  key: string[];
  /** Columns that were added, removed, or changed in any row. */
  changedColumns: string[];
  /** Absent from a report of release 1.0. */
  sizes?: ChangeSize[];
  /** Those with an odd change, then the others, each in the order of their lines. */
  rows: RowChange[];
}

export interface TextDiff extends DiffSummary {
  kind: 'text';
  lines: LineChange[];
}

export type Diff = TableDiff | TextDiff;

export interface Problem {
  kind: ProblemKind;
  /** A stage's name, `result`, an invariant's name, or null. */
  stage: string | null;
  /** Plain text that stands alone, diff included. */
  message: string;
  /** The stored file of a mismatch, missing or stale problem. */
  file: string | null;
  line: number | null;
  /** Where the whole new dump was left. */
  saved: string | null;
  /** Of a mismatch: one for a stage, one for each section of a golden file that differs. */
  diffs: Diff[];
  /** In the changes to a table: the statements that wrote the rows which differ. Absent if none is known. */
  origin?: SourceLine[];
}

export interface Profile {
  loadMs: number;
  runMs: number;
  compareMs: number;
  statements: number;
}

export interface CaseReport {
  /** `<suite>/<case>` */
  id: string;
  description: string | null;
  status: Status;
  durationMs: number;
  isolation: 'transaction' | 'database' | null;
  /** In the order dumped. */
  stages: string[];
  /** A stage, `result`, or null. */
  firstDivergence: string | null;
  /** Files written or removed. */
  updated: string[];
  /** Errors, then invariants, then stages in order, then the result. What an update blessed is not among them. */
  problems: Problem[];
  /** Lines in all its dumps, by which the smallest of several failures is picked. */
  size: number;
  profile: Profile;
  warnings: string[];
  /** Sections that `TestMode.skips` left out. */
  skipped: string[];
  reads: TestModeRead[];
  /** The end of what the algorithm printed. */
  output: string;
}

/** A golden file whose case is gone. It fails the run unless an update removed it. */
export interface Orphan {
  file: string;
  removed: boolean;
  /** Why an update did not remove it. */
  keptBecause?: string;
}

export interface Shard {
  /** From 1 to `count`. */
  index: number;
  count: number;
  /** A digest of the ids that were selected before sharding: the same in every shard of one run. */
  selection: string;
}

/** Cases of one suite whose first problems are alike. */
export interface FailureCause {
  suite: string;
  /** That of the first problem. */
  stage: string | null;
  /** The columns that changed there. */
  columns: string[];
  /** Ids. */
  cases: string[];
  /** Those of the cases that hold, at any stage, a change unlike the usual one. */
  outliers: string[];
}

/** What `compare` took in place of the stored files. */
export interface Comparison {
  /** The other revision, as the user named it. */
  against: string;
  /** Whether the cases are slices of a source, which no folder holds. */
  slices: boolean;
}

export interface RunReport {
  version: 1;
  /** Null when no case needed a database. */
  engine: EngineKind | null;
  serverVersion: string | null;
  durationMs: number;
  shard: Shard | null;
  cases: CaseReport[];
  causes: FailureCause[];
  /** How many selected cases were left out by `--bail`. */
  notRun: number;
  orphans: Orphan[];
  comparison?: Comparison;
}

export function countStatuses(cases: readonly CaseReport[]): Record<Status, number> {
  const counts = { pass: 0, fail: 0, error: 0 };
  for (const { status } of cases) counts[status]++;
  return counts;
}

export function exitCodeOf({ cases, orphans }: RunReport): 0 | 1 | 2 {
  const counts = countStatuses(cases);
  if (counts.error > 0) return 2;
  return counts.fail > 0 || orphans.some((orphan) => !orphan.removed) ? 1 : 0;
}
