import { assignAll } from '../../gateway/assign-settings.js';
import type { Session } from '../../postgres/session.js';

/** None of these changes how a fixture is read: `ISO` leaves the order of day and month alone. */
const PLAIN_OUTPUT = { datestyle: 'ISO', extra_float_digits: '1', bytea_output: 'hex' };

/** Has the server print values as fixtures hold them, and lose no digit, whatever the suite's settings. */
export async function withPlainOutput<T>(session: Session, read: () => Promise<T>): Promise<T> {
  const names = Object.keys(PLAIN_OUTPUT);
  const { rows } = await session.query(`select ${names.map((name) => `current_setting('${name}')`).join(', ')}`);
  await session.query(assignAll(Object.entries(PLAIN_OUTPUT)));
  const result = await read();
  await session.query(assignAll(names.map((name, index) => [name, rows[0]?.[index] ?? undefined])));
  return result;
}
