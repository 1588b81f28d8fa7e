import type { Shard } from '../../model/report.js';
import type { Case } from '../../model/suite.js';
import type { CaseFiles } from '../../suite/write-case.js';
import type { RunPlan } from '../run/plan-run.js';

/** A stored case, or a slice of production. */
export interface ComparedCase {
  testCase: Case;
  warnings: string[];
  /** What would make a case of a slice. Null for one that is stored. */
  files: (() => CaseFiles) | null;
}

/** What is compared. Each is opened when its turn comes, and is not kept. */
export interface Subjects {
  count: number;
  shard: Shard | null;
  open(position: number): Promise<ComparedCase>;
  /** Once all have been opened. Rejects with a UsageError if they turn out to prove nothing. */
  confirm?(): Promise<void>;
}

export function storedSubjects({ cases, shard }: RunPlan): Subjects {
  return {
    count: cases.length,
    shard,
    open: async (position) => ({ testCase: cases[position] as Case, warnings: [], files: null }),
  };
}
