const ISO_8601 =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:Z|UTC|([+-]\d\d)(?::?(\d\d))?)?)?$/i;

/**
 * An ISO 8601 date or time in the one spelling that JavaScript and PostgreSQL read alike, or null if it is not one.
 * Without an offset it is UTC, never the machine's zone.
 */
export function parseInstant(written: string): string | null {
  const match = ISO_8601.exec(written.trim());
  if (!match) return null;
  const [, day, minute = '00:00', second = '00', fraction, offsetHours = '+00', offsetMinutes = '00'] = match;
  const local = `${day}T${minute}:${second}`;
  // Date rolls 30 February over into March.
  if (new Date(`${local}Z`).toJSON()?.slice(0, local.length) !== local || local.startsWith('0000')) return null;
  if (Math.abs(Number(offsetHours)) > 15 || Number(offsetMinutes) > 59) return null;
  const offset = Number(offsetHours) === 0 && offsetMinutes === '00' ? 'Z' : `${offsetHours}:${offsetMinutes}`;
  return `${local}${fraction === undefined ? '' : `.${fraction.slice(0, 6)}`}${offset}`;
}
