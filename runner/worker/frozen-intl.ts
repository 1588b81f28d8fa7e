// These read the system's clock without going through `Date`.

/** Gives the frozen time in milliseconds, or null while the clock runs. `reader` is the function that was called. */
export type FrozenTime = (reader: (...args: never[]) => unknown) => number | null;

/** As much of `Temporal` as is used here. Older versions of Node lack it. */
interface TemporalApi {
  Now: Record<string, ((zone?: unknown) => unknown) | undefined>;
  Instant: {
    fromEpochMilliseconds(milliseconds: number): { toZonedDateTimeISO(zone: unknown): Record<string, () => unknown> };
  };
}

/** The functions of `Temporal.Now`, each with the method that gets its value from a ZonedDateTime. */
const TEMPORAL_READINGS = {
  instant: 'toInstant',
  zonedDateTimeISO: undefined,
  plainDateTimeISO: 'toPlainDateTime',
  plainDateISO: 'toPlainDate',
  plainTimeISO: 'toPlainTime',
};

/** A formatter that is given no date takes the present. */
export function freezeIntl(frozenTime: FrozenTime): void {
  const { prototype } = Intl.DateTimeFormat;
  const realFormatOf = Object.getOwnPropertyDescriptor(prototype, 'format')?.get;
  const realFormatToParts = prototype.formatToParts;
  Object.defineProperty(prototype, 'format', {
    get(this: Intl.DateTimeFormat) {
      const realFormat: Intl.DateTimeFormat['format'] = realFormatOf?.call(this);
      return function format(date?: Date | number) {
        return realFormat(date === undefined ? (frozenTime(format) ?? undefined) : date);
      };
    },
  });
  prototype.formatToParts = function formatToParts(date?: Date | number) {
    return realFormatToParts.call(this, date === undefined ? (frozenTime(formatToParts) ?? undefined) : date);
  };
}

export function freezeTemporal(frozenTime: FrozenTime): void {
  const temporal: TemporalApi | undefined = Reflect.get(globalThis, 'Temporal');
  if (!temporal) return;
  const { Now, Instant } = temporal;
  for (const [name, conversion] of Object.entries(TEMPORAL_READINGS)) {
    const real = Now[name];
    Now[name] = function read(zone) {
      const time = frozenTime(read);
      if (time === null) return real?.call(Now, zone);
      const ownZone = () => (Now.timeZoneId ?? Now.timeZone)?.call(Now);
      const zoned = Instant.fromEpochMilliseconds(time).toZonedDateTimeISO(zone ?? ownZone());
      return conversion ? zoned[conversion]?.() : zoned;
    };
  }
}
