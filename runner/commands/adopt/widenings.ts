import type { TablesTouched } from '../../model/execution.js';
import type { Table } from '../../postgres/catalog.js';
import { quoteNameIfNeeded } from '../../sql/plain-name.js';
import { allTableRows } from '../export/evaluate-plan.js';
import { type Addition, childAddition, nameInPlan, takeAddition } from '../export/grow/addition.js';
import { type Growing, labelOfKey, rankKeys, SMALL_TABLE, subjectTables } from '../export/grow/choose-keys.js';
import { columnNamesOf, countInSource, outgoingKeys } from '../export/grow/keys.js';
import { homesNamed, homesWithIds, rowsIn, tablesReached } from '../export/grow/read-slice.js';

/** More rows of a table that the slice has in part. Whether the algorithm needs them, only a run can tell. */
export interface Widening {
  addition: Addition;
  /** Whether it may bring more rows of the tables that a person named. */
  mayAddSubjects: boolean;
}

/** More rows in such a table move its sequence, and so the outcome, whether or not anything reads them. */
function drawsIds({ slice }: Growing, table: Table): boolean {
  return slice.layout.target.sequences.some(({ columns }) => columns.some((column) => column.table === table.id));
}

/** Code that numbers rows itself goes on from the highest number, whoever has it. */
function highestNumbers({ slice }: Growing, table: Table): Widening[] {
  const referring = outgoingKeys(slice, table).flatMap(({ columns }) => columns);
  const isUnique = (name: string) => table.uniqueKeys.some((key) => key.length === 1 && key[0] === name);
  const numbers = table.columns.filter(
    (column) => column.category === 'N' && !column.hasDefault && isUnique(column.name) && !referring.includes(column),
  );
  return numbers.map((column) => {
    const name = quoteNameIfNeeded(column.name);
    const from = nameInPlan(slice, table) === table.name ? quoteNameIfNeeded(table.name) : table.id;
    const where = `${name} = (select max(${name}) from ${from})`;
    const why = `New rows continue from the highest ${column.name}, whoever has it.`;
    return { addition: takeAddition(slice, table, { where, rows: 1, why }), mayAddSubjects: true };
  });
}

async function otherKeys(growing: Growing, table: Table): Promise<Widening[]> {
  const { slice, seeds } = growing;
  const rules = slice.takings.flatMap((taking) => [...taking.children, ...taking.childrenOfParents]);
  const own = rules.filter((rule) => rule.where === null && homesNamed(slice.layout, [rule]).includes(table));
  const keys = await rankKeys(growing, table, { toItself: true });
  const unfollowed = keys.filter(
    (key) => !own.some(({ by }) => by === null || by.join() === columnNamesOf(key).join()),
  );
  return unfollowed
    .filter(({ rows }) => rows > 0 && rows <= SMALL_TABLE)
    .map((key) => {
      const why = `The outcome is another without the rows that come by ${labelOfKey(key)}.`;
      const addition = childAddition(slice, seeds, table, { key, where: null, rows: key.rows, why });
      return { addition, mayAddSubjects: key.parents.includes(table) };
    });
}

async function wholeIfSmall(growing: Growing, table: Table): Promise<Widening[]> {
  const { source, slice } = growing;
  if (subjectTables(growing).has(table)) return [];
  const rows = await countInSource(source.snapshot, slice.layout, table, 'true', SMALL_TABLE + 1);
  if (rows > SMALL_TABLE || rows <= rowsIn(slice, table)) return [];
  const isListed = homesNamed(slice.layout, allTableRows(slice.takings)).includes(table);
  const why = `Whole, since the outcome is another with only the rows that ${isListed ? 'keys' : 'other rows'} lead to.`;
  return [{ addition: takeAddition(slice, table, { where: null, rows, why }), mayAddSubjects: false }];
}

/** For each table that was read and is in the slice, the narrowest first. */
export async function findWidenings(growing: Growing, touched: TablesTouched): Promise<Widening[]> {
  const reached = tablesReached(growing.slice);
  const widenings: Widening[] = [];
  for (const table of homesWithIds(growing.slice.layout, touched.read).filter((each) => reached.has(each))) {
    const isWritten = touched.written.includes(table.id);
    if (isWritten) widenings.push(...highestNumbers(growing, table));
    if (isWritten && drawsIds(growing, table)) continue;
    widenings.push(...(await otherKeys(growing, table)), ...(await wholeIfSmall(growing, table)));
  }
  return widenings;
}
