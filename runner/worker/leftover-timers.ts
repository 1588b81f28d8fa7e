import { syncBuiltinESMExports } from 'node:module';
import { callers, isUsers, placeOf } from './call-site.js';

const SWEEP_AT = 1000;
const pending = new Map<{ _destroyed?: boolean }, NodeJS.CallSite | undefined>();
let watching = false;

function sweep(): void {
  for (const timer of pending.keys()) if (timer._destroyed) pending.delete(timer);
}

function watched<Start extends (...args: never[]) => object>(start: Start): Start {
  const wrapper = (...args: never[]) => {
    const started = start(...args);
    const [frame] = watching ? callers(wrapper, 1) : [];
    if (!isUsers(frame?.getFileName())) return started;
    if (pending.size % SWEEP_AT === SWEEP_AT - 1) sweep();
    if (!(started instanceof Promise)) {
      pending.set(started, frame);
      return started;
    }
    const timer = {};
    pending.set(timer, frame);
    return started.finally(() => pending.delete(timer));
  };
  return Object.defineProperties(wrapper, Object.getOwnPropertyDescriptors(start)) as Start;
}

/** A timer that the user's code leaves behind would fire in another case. Libraries' timers, such as a pool's, may stay. */
export function installTimerWatch(): void {
  const timers = require('node:timers') as typeof import('node:timers');
  const promises = require('node:timers/promises') as typeof import('node:timers/promises');
  const replacements = { setTimeout: watched(timers.setTimeout), setInterval: watched(timers.setInterval) };
  Object.assign(globalThis, replacements);
  Object.assign(timers, replacements);
  Object.assign(promises, { setTimeout: watched(promises.setTimeout) });
  syncBuiltinESMExports();
}

/** Timers set while modules load belong to no case. */
export function startWatchingTimers(): void {
  watching = true;
}

export function leftoverTimer(root: string): string | null {
  sweep();
  const [frame] = pending.values();
  return pending.size > 0 ? placeOf(frame, root) : null;
}
