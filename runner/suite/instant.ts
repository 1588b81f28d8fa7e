const DAY = String.raw`(?<day>\d{4}-\d\d-\d\d)`;
const TIME = String.raw`(?<minute>\d\d:\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d{1,9}))?)?`;
const ZONE = String.raw`Z|UTC|(?<offsetHours>[+-]\d\d)(?::?(?<offsetMinutes>\d\d))?`;
const ISO_8601 = new RegExp(`^${DAY}(?:[T ]${TIME} ?(?:${ZONE})?)?$`, 'i');

// PostgreSQL's limits.
const MAX_OFFSET_HOURS = 15;
const MAX_FRACTION_DIGITS = 6;

/** Date would roll 30 February over into March, and PostgreSQL has no year 0. */
function isOnCalendar(local: string): boolean {
  if (local.startsWith('0000')) return false;
  const readBack: string | null = new Date(`${local}Z`).toJSON();
  return readBack?.startsWith(local) === true;
}

/** Null if it is out of range. */
function spellOffset(hours = '+00', minutes = '00'): string | null {
  if (Math.abs(Number(hours)) > MAX_OFFSET_HOURS || Number(minutes) > 59) return null;
  const isUtc = Number(hours) === 0 && Number(minutes) === 0;
  return isUtc ? 'Z' : `${hours}:${minutes}`;
}

/**
 * An ISO 8601 date or time in the one spelling that JavaScript and PostgreSQL read alike, or null if it is not one.
 * Without an offset it is UTC, never the machine's zone.
 */
export function parseInstant(written: string): string | null {
  const parts = ISO_8601.exec(written.trim())?.groups;
  if (!parts) return null;

  const { day, minute = '00:00', second = '00', fraction } = parts;
  const local = `${day}T${minute}:${second}`;
  const offset = spellOffset(parts.offsetHours, parts.offsetMinutes);
  if (offset === null || !isOnCalendar(local)) return null;
  if (fraction === undefined) return `${local}${offset}`;
  return `${local}.${fraction.slice(0, MAX_FRACTION_DIGITS)}${offset}`;
}
