import type { Table } from '../../../postgres/catalog.js';
import type { Extraction } from '../extract.js';
import { type ReadSlice, tablesReached } from '../grow/read-slice.js';
import type { Snapshot } from '../source/snapshot.js';

/** A table that the source will not show may have some. */
async function mayHaveRows(snapshot: Snapshot, { layout }: ReadSlice, table: Table): Promise<boolean> {
  const rows = await snapshot.attempt(`select from ${layout.inSource(table.id)?.id} limit 1`, []);
  return rows === null || rows.length > 0;
}

/** The ids of the tables that have rows in the source, and that neither the plan nor the suite itself fills. */
export async function findWithheld(
  snapshot: Snapshot,
  slice: ReadSlice,
  destination: Extraction['destination'],
): Promise<string[]> {
  const reached = tablesReached(slice);
  const withRows: Table[] = [];
  for (const table of slice.layout.homes) {
    if (!reached.has(table) && (await mayHaveRows(snapshot, slice, table))) withRows.push(table);
  }
  const supplied = await destination?.supplied(withRows);
  return withRows.filter((table) => !supplied?.has(table)).map(({ id }) => id);
}
