import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** Resolves to whether `condition` came true in time. What the event loop has ready is handled before each look. */
export async function waitUntil(condition: () => boolean, limitMs: number): Promise<boolean> {
  const deadline = performance.now() + limitMs;
  await nextTurn();
  while (!condition()) {
    if (performance.now() > deadline) return false;
    await sleep(1);
    await nextTurn();
  }
  return true;
}
