import type { TablesTouched } from '../../../model/execution.js';
import type { Table } from '../../../postgres/catalog.js';
import { shortName } from '../../../postgres/find-table.js';
import { allTableRows } from '../evaluate-plan.js';
import { addTables, type Grown } from './add-tables.js';
import { type Addition, withAdditions } from './addition.js';
import { homesNamed, homesWithIds, type ReadSlice, rowsIn, type SliceSource, tablesReached } from './read-slice.js';
import { spellAddition } from './spell-plan.js';

/** A table that the algorithm read, of which the case has no row and the source has some that may matter. */
export interface LeftOut {
  table: string;
  /** What to add to the plan. */
  lines: string[];
  /** Whether those lines bring so many rows that they need a condition. */
  large: boolean;
}

/** The tables that were read and have no row in the slice, but for those where the plan has a reason. */
export function emptyTablesRead(slice: ReadSlice, touched: TablesTouched): Table[] {
  const { layout, references, takings } = slice;
  const entries = allTableRows(takings);
  const listed = homesNamed(layout, entries);
  const decided = homesNamed(layout, [...takings, ...entries.filter(({ where }) => where !== null)]);
  const reached = tablesReached(slice);

  // A parent's rows come as the slice refers to them, unless the algorithm looks one up for a row that it writes.
  const isLookedUp = (table: Table) =>
    references.some(({ child, parent }) => parent.home === table && touched.written.includes(child.home.id));
  const isMereParent = (table: Table) => reached.has(table) && !listed.includes(table) && !isLookedUp(table);

  const empty = homesWithIds(layout, touched.read).filter((table) => rowsIn(slice, table) === 0);
  return empty.filter((table) => !decided.includes(table) && !isMereParent(table));
}

function leftOutIn(start: ReadSlice, { additions, tooLarge }: Grown, withheld: string[]): LeftOut[] {
  const takings = withAdditions(start.takings, additions);
  const bringsRows = ({ table, rows }: Addition) => rows > 0 || withheld.includes(table.id);
  const bringingRows = [...additions, ...tooLarge].filter(bringsRows);
  return Array.from(new Set(bringingRows.map(({ table }) => table)), (table) => {
    const own = bringingRows.filter((addition) => addition.table === table);
    const lines = own.map((addition) => spellAddition(addition, takings));
    return { table: shortName(table), lines, large: own.some((addition) => tooLarge.includes(addition)) };
  });
}

/**
 * Asks the source which of these tables have rows that belong to the slice, or to no one. `withheld`: the ids of those
 * that count all the same, since their rows may belong to another slice.
 */
export async function findLeftOut(
  source: SliceSource,
  slice: ReadSlice,
  tables: Table[],
  withheld: string[],
): Promise<LeftOut[]> {
  const grown = await addTables({ source, slice, seeds: slice.takings.length }, tables);
  const leftOut = leftOutIn(slice, grown, withheld);
  const cameAsParent = (table: Table) => rowsIn(grown.slice, table) > 0 || withheld.includes(table.id);
  const parents = tables.filter(cameAsParent).map(shortName);
  const unnamed = parents.filter((name) => !leftOut.some(({ table }) => table === name));
  return [...leftOut, ...unnamed.map((table) => ({ table, lines: [], large: false }))];
}
