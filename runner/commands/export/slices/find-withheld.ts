import type { Table } from '../../../postgres/catalog.js';
import { allTableRows, type Taking } from '../evaluate-plan.js';
import type { Extraction } from '../extract.js';
import { takingOf } from '../grow/addition.js';
import { countInSource } from '../grow/keys.js';
import { homesNamed, type ReadSlice, tablesReached } from '../grow/read-slice.js';
import type { Snapshot } from '../source/snapshot.js';

/** Of a parent that a sample may take whole. */
const MOST_PARENT_ROWS = 5000;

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

/** Takes for the small tables that the plan reaches only as parents. */
export async function findSmallParents(snapshot: Snapshot, slice: ReadSlice): Promise<Taking[]> {
  const listed = homesNamed(slice.layout, allTableRows(slice.takings));
  const takings: Taking[] = [];
  for (const table of [...tablesReached(slice)].filter((each) => !listed.includes(each))) {
    const rows = await countInSource(snapshot, slice.layout, table, 'true', MOST_PARENT_ROWS + 1);
    if (rows === 0 || rows > MOST_PARENT_ROWS) continue;
    takings.push(takingOf(slice, table, null));
  }
  return takings;
}
