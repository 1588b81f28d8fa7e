import type { Policy } from '../../guard/policy.js';
import type { Fence } from './fence.js';

/** What keeps a lane's worker and commands from the addresses that they may not reach. */
export interface Confinement {
  /** For Node code. The two differ only in where they write down what was stopped. */
  policies: { worker: Policy; command: Policy };
  /** For all code. Null without `network`, and where the system has no fences. */
  fence: Fence | null;
  /** Why there is no fence, although the suite has `network`. */
  obstacle: string | null;
}

export function isSameConfinement(one: Confinement, other: Confinement): boolean {
  return one.fence === other.fence && JSON.stringify(one.policies.worker) === JSON.stringify(other.policies.worker);
}
