import { callers, isUsers } from './call-site.js';

const RealDate = Date;

export const clock = {
  /** Milliseconds; null lets the clock run. */
  frozenAt: null as number | null,
  /** While true, notes in `readByUser` whether the user's own code asks the time. */
  watching: false,
  readByUser: false,
};

function read(reader: (...args: never[]) => unknown): number {
  if (clock.watching) clock.readByUser ||= isUsers(callers(reader, 1)[0]?.getFileName());
  return clock.frozenAt ?? RealDate.now();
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
}
