import { parseInstant } from './instant.js';
import { number, type Shape } from './shape.js';

/** Node's timers fire at once when given more. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export const timeout = number(
  `a number of milliseconds, from 0 (no limit) to ${LONGEST_TIMEOUT_MS}`,
  (value) => value >= 0 && value <= LONGEST_TIMEOUT_MS,
);

/** The clock that a `now` key sets, or null if it is omitted or no time. */
export function instantOf(value: unknown): string | null {
  const written: unknown = value instanceof Date ? value.toJSON() : value;
  return typeof written === 'string' ? parseInstant(written) : null;
}

export const instant: Shape = {
  expected: 'a real date or time in ISO 8601, such as "2024-03-31" or "2024-03-31T18:00:00+02:00"',
  fits: (value) => instantOf(value) !== null,
};
