import { syncBuiltinESMExports } from 'node:module';
import { callers } from '../system/callers.js';
import { isUsers, placeOfCall } from './call-site.js';

const SWEEP_AT = 1000;

/** Node's own timer, or a stand-in for that of a promise. */
interface Timer {
  _destroyed?: boolean;
  hasRef?(): boolean;
}

interface Setting {
  frame: NodeJS.CallSite | undefined;
  /** By `performance.now()`. An interval never is. */
  overAt: number;
}

const pending = new Map<Timer, Setting>();
let watching = false;

function sweep(): void {
  for (const timer of pending.keys()) if (timer._destroyed) pending.delete(timer);
}

function watched<Start extends (...args: never[]) => object>(
  start: Start,
  delayOf: (args: unknown[]) => unknown,
): Start {
  const wrapper = (...args: never[]) => {
    const started = start(...args);
    const [frame] = watching ? callers(wrapper, 1) : [];
    if (!isUsers(frame?.getFileName())) return started;
    if (pending.size % SWEEP_AT === SWEEP_AT - 1) sweep();
    const setting = { frame, overAt: performance.now() + (Number(delayOf(args)) || 0) };
    if (!(started instanceof Promise)) {
      pending.set(started, setting);
      return started;
    }
    const timer = {};
    pending.set(timer, setting);
    return started.finally(() => pending.delete(timer));
  };
  return Object.defineProperties(wrapper, Object.getOwnPropertyDescriptors(start)) as Start;
}

/** A timer that the user's code leaves behind would fire in another case. Libraries' timers, such as a pool's, may stay. */
export function installTimerWatch(): void {
  const timers = require('node:timers') as typeof import('node:timers');
  const promises = require('node:timers/promises') as typeof import('node:timers/promises');
  const replacements = {
    setTimeout: watched(timers.setTimeout, ([, delay]) => delay),
    setInterval: watched(timers.setInterval, () => Number.POSITIVE_INFINITY),
  };
  Object.assign(globalThis, replacements);
  Object.assign(timers, replacements);
  Object.assign(promises, { setTimeout: watched(promises.setTimeout, ([delay]) => delay) });
  syncBuiltinESMExports();
}

/** Timers set while modules load belong to no case. */
export function startWatchingTimers(): void {
  watching = true;
}

export function leftoverTimer(root: string): string | null {
  sweep();
  const [setting] = pending.values();
  return setting ? placeOfCall(setting.frame, root) : null;
}

/** Only a timer that a process would wait for counts. */
export function hasTimerDueWithin(limitMs: number): boolean {
  sweep();
  const deadline = performance.now() + limitMs;
  for (const [timer, { overAt }] of pending) {
    const keepsProcessAlive = timer.hasRef?.() ?? true;
    if (keepsProcessAlive && overAt <= deadline) return true;
  }
  return false;
}
