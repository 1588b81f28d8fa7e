// v1.1/ is a project as a user of release 1.1 would have stored it, with all that is new since 1.0. Every later release
// must pass it as it is: when a test of it fails, mend the product.
import { cpSync } from 'node:fs';
import { project } from '../support/project.mjs';
import { plainServer } from '../support/server.mjs';

/** A throwaway copy of v1.1/. */
export function storedProject() {
  const stored = project();
  cpSync(new URL('v1.1', import.meta.url), stored.root, { recursive: true });
  return stored;
}

/** Raises every price by a tenth, and makes large readings free: bills/large is then the outlier. */
export function changePrices(stored) {
  return stored.edit('db/2_routines.sql', 'units * rate - 50 else units * rate', '0 else units * rate * 11 / 10');
}

/** A live database for the suite `bills`. Only customer 8 has a reading of exactly 100 units. */
export async function liveDatabase(stored) {
  return (await plainServer()).createDatabase(`
    ${stored.read('db/1_tables.sql')}
    ${stored.read('db/2_routines.sql')}
    insert into plans values (1), (2);
    insert into rates values (1, null, 10), (2, 1, 20);
    insert into customers values (7, 1, 'Customer 7'), (8, 1, 'Customer 8');
    insert into readings values (7, '2024-01-15', 5), (7, '2024-02-15', 30), (8, '2024-02-15', 100);`);
}
