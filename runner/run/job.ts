import type { LoadPlan } from '../fixtures/plan.js';
import type { Case, Run, Suite } from '../model/suite.js';
import type { Template } from '../sandbox/templates.js';
import type { Variation } from './runner-contract.js';

/** A case with all that can be prepared before a lane is free. It can be attempted any number of times. */
export interface Job {
  testCase: Case;
  suite: Suite;
  /** The suite's algorithm, or the case's own script. */
  run: Run;
  now: string | null;
  /** 0 is no limit. */
  timeoutMs: number;
  /** Null without a schema. */
  database: { template: Template; plan: LoadPlan } | null;
  /** Only for a suite that uses `uuids`. */
  givenUuids?: ReadonlySet<string>;
  variation: Variation;
}

/** How one attempt is isolated. */
export type Mode =
  | { isolation: 'transaction'; canFallBack: boolean }
  /** With `ownServer`, no other case shares its roles. */
  | { isolation: 'database'; ownServer: boolean };

/** Whether the attempt may be given up for one in a database of its own. */
export function canFallBack(mode: Mode): boolean {
  return mode.isolation === 'transaction' && mode.canFallBack;
}
