import { guardConnections, type SocketWatcher } from './connection-guard.js';
import { watchListeners } from './own-listeners.js';
import { passGuardOn } from './pass-on.js';
import type { Policy } from './policy.js';

/** Guards this thread, and every thread and Node process that it starts. */
export function installGuard(policy: Policy, watcher?: SocketWatcher): void {
  guardConnections(policy, watcher);
  watchListeners(policy);
  passGuardOn(policy);
}
