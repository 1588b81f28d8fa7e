import { setImmediate as nextTurn } from 'node:timers/promises';
import { countGatewaySockets } from './gateway-sockets.js';
import { waitUntil } from './wait-until.js';

const NOTICE_LIMIT_MS = 500;
const { exit } = process;

let disconnecting = false;

/** Whether the runner is closing this process's connections. What a pool does about that is no crash. */
export function isDisconnecting(): boolean {
  return disconnecting;
}

export async function beginDisconnection(): Promise<void> {
  disconnecting = true;
  // The `pg` manual's own handler for a pool's error ends the process.
  process.exit = (() => {}) as typeof exit;
}

/** `kept` is how many connections were left open. */
export async function endDisconnection(kept: number): Promise<void> {
  const noticed = await waitUntil(() => countGatewaySockets() <= kept, NOTICE_LIMIT_MS);
  await nextTurn();
  process.exit = exit;
  disconnecting = false;
  if (!noticed) throw new Error('a client did not notice that its connection was closed');
}
