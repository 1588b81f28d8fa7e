import type { TablesTouched } from '../../model/execution.js';
import type { Shard } from '../../model/report.js';
import type { Case } from '../../model/suite.js';
import type { CaseFiles } from '../../suite/write-case.js';
import type { Side } from '../against/sides.js';
import type { RunPlan } from '../run/plan-run.js';

/** A stored case, or a slice of production. */
export interface ComparedCase {
  testCase: Case;
  warnings: string[];
  /** What would make a case of a slice. Null for one that is stored. */
  files: (() => CaseFiles) | null;
  /** Present if its runs must watch their tables. Rejects with a UsageError if they prove nothing. */
  checkTables?: ((touched: Record<Side, TablesTouched>) => Promise<void>) | undefined;
}

/** What is compared. Each is opened when its turn comes, and is not kept. */
export interface Subjects {
  count: number;
  shard: Shard | null;
  open(position: number): Promise<ComparedCase>;
  /** Once all have run: the warnings that hold for all. Rejects with a UsageError if they turn out to prove nothing. */
  confirm(outcome: { allPassed: boolean }): Promise<string[]>;
}

export function storedSubjects({ cases, shard }: RunPlan): Subjects {
  return {
    count: cases.length,
    shard,
    open: async (position) => ({ testCase: cases[position] as Case, warnings: [], files: null }),
    confirm: async () => [],
  };
}
