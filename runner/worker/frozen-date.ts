import { callers } from '../system/callers.js';
import { isUsers } from './call-site.js';
import { freezeIntl, freezeTemporal } from './frozen-intl.js';

type Reader = (...args: never[]) => unknown;

const RealDate = Date;
const DEEPEST_LIBRARY_CALL = 10;

/** Milliseconds; null lets the clock run. */
let frozenAt: number | null = null;
let watch: { readByUser: boolean } | undefined;

/** Stops the clock at `instant`; null lets it run. */
export function freezeDate(instant: string | null): void {
  frozenAt = instant === null ? null : RealDate.parse(instant);
}

/** Gives what `work` gives, and whether the user's own code asked the time meanwhile. */
export async function watchClock<T>(work: () => Promise<T>): Promise<{ value: T; readClock: boolean }> {
  watch = { readByUser: false };
  try {
    const value = await work();
    return { value, readClock: watch.readByUser };
  } finally {
    watch = undefined;
  }
}

/** Directly, or through a library of dates. What a library reads while Node loads it is not the user's doing. */
function isAskedByUser(reader: Reader): boolean {
  const files = callers(reader, DEEPEST_LIBRARY_CALL).map((frame) => frame.getFileName());
  const nearest = files.find((file) => isUsers(file) || file?.startsWith('node:'));
  return isUsers(nearest);
}

function frozenTime(reader: Reader): number | null {
  if (watch && !watch.readByUser) watch.readByUser = isAskedByUser(reader);
  return frozenAt;
}

function read(reader: Reader): number {
  return frozenTime(reader) ?? RealDate.now();
}

function construct(target: DateConstructor, args: unknown[], subclass: NewableFunction): object {
  return Reflect.construct(target, args.length > 0 ? args : [read(construct)], subclass);
}

function apply(): string {
  return new RealDate(read(apply)).toString();
}

function now(): number {
  return read(now);
}

/** Before the user's modules load, since they may keep `Date` or `Date.now`. */
export function installFrozenDate(): void {
  const overrides = new Map<PropertyKey, unknown>([['now', now]]);
  globalThis.Date = new Proxy(RealDate, {
    construct,
    apply,
    get: (target, key) => overrides.get(key) ?? Reflect.get(target, key),
    set: (_, key, value) => !!overrides.set(key, value),
  });
  RealDate.prototype.constructor = globalThis.Date;
  freezeIntl(frozenTime);
  freezeTemporal(frozenTime);
}
