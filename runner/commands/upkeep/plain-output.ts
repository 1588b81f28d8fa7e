import type { Session } from '../../postgres/session.js';
import { quoteText } from '../../sql/quote.js';

/** None of these changes how a fixture is read: `ISO` leaves the order of day and month alone. */
const PLAIN_OUTPUT = Object.entries({ datestyle: 'ISO', extra_float_digits: '1', bytea_output: 'hex' });

function assign(session: Session, values: string[]) {
  const calls = PLAIN_OUTPUT.map(([name], index) => `set_config('${name}', ${quoteText(values[index] ?? '')}, false)`);
  return session.query(`select ${calls.join(', ')}`);
}

/** Has the server print values as fixtures hold them, and lose no digit, whatever the suite's settings. */
export async function withPlainOutput<T>(session: Session, read: () => Promise<T>): Promise<T> {
  const { rows } = await session.query(
    `select ${PLAIN_OUTPUT.map(([name]) => `current_setting('${name}')`).join(', ')}`,
  );
  await assign(
    session,
    PLAIN_OUTPUT.map(([, value]) => value),
  );
  const result = await read();
  await assign(session, rows.flat().map(String));
  return result;
}
