import type { LoadPlan } from '../fixtures/plan.js';
import type { Destination } from '../gateway/backend.js';
import type { Ground } from '../sandbox/templates.js';
import type { Case, Suite } from '../suite/suite.js';
import type { Variation } from './runner-contract.js';

/** A case with all that can be prepared before a lane is free. */
export interface Job extends Pick<Variation, 'keepWorker' | 'tracer' | 'visitor'> {
  testCase: Case;
  suite: Suite;
  now: string | null;
  /** 0 is no limit. */
  timeoutMs: number;
  /** Null without a schema. */
  database: { ground: Ground; plan: LoadPlan } | null;
  /** For what connects while a suite's settings are read. */
  empty: Destination;
}

export type Mode = { isolation: 'transaction'; canFallBack: boolean } | { isolation: 'database' };
