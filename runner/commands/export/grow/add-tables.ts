import type { Table } from '../../../postgres/catalog.js';
import { shortName } from '../../../postgres/find-table.js';
import { sumOf } from '../../../system/sum-of.js';
import { type Addition, takeAddition, withAdditions } from './addition.js';
import { chooseKeys, type Growing, SMALL_TABLE, subjectTables } from './choose-keys.js';
import { countInSource, outgoingKeys } from './keys.js';
import { homesNamed, type ReadSlice, readPlan, rowsIn, tablesReached } from './read-slice.js';

export interface Grown {
  slice: ReadSlice;
  additions: Addition[];
  /** Those that were not made, since they bring too many rows. */
  tooLarge: Addition[];
}

const LONGEST_DETOUR = 4;

function parentsOf(slice: ReadSlice, table: Table): Table[] {
  return outgoingKeys(slice, table).flatMap(({ parents }) => parents);
}

/** Going up from `table` through tables outside the slice, the first that refers to one of `goals`. */
function nearestReferring(slice: ReadSlice, table: Table, goals: Set<Table>): Table | undefined {
  const reached = tablesReached(slice);
  let level = [table];
  for (let depth = 0; depth < LONGEST_DETOUR; depth++) {
    const found = level.find((each) => parentsOf(slice, each).some((parent) => goals.has(parent)));
    if (found) return found;
    level = [...new Set(level.flatMap((each) => parentsOf(slice, each)))].filter((each) => !reached.has(each));
  }
  return undefined;
}

/** One that refers to none of the others, so that its keys are known when theirs are compared. */
function topmost(slice: ReadSlice, tables: Table[]): Table | undefined {
  return tables.find((table) => !parentsOf(slice, table).some((parent) => tables.includes(parent))) ?? tables[0];
}

function totalRows(additions: Addition[]): number {
  return sumOf(additions, ({ rows }) => rows);
}

async function wholeTable({ source, slice }: Growing, table: Table): Promise<Addition> {
  const rows = await countInSource(source.snapshot, slice.layout, table, 'true', SMALL_TABLE + 1);
  return takeAddition(slice, table, { where: null, rows, why: 'Whole, since no key ties it to the slice.' });
}

async function cheapestByKeys(growing: Growing, tables: Table[]): Promise<Addition[]> {
  let cheapest: Addition[] = [];
  for (const table of tables) {
    const additions = await chooseKeys(growing, table);
    if (cheapest.length === 0 || totalRows(additions) < totalRows(cheapest)) cheapest = additions;
  }
  return cheapest;
}

/**
 * Of tables that refer to the slice, those that the algorithm most likely joins to it. Size alone would mislead: a key
 * that ties a table to the slice by accident, as a shared address does, brings the fewest rows of all.
 */
function likeliest(slice: ReadSlice, candidates: Table[], wanted: Table[]): Table[] {
  const read = candidates.filter((table) => wanted.includes(table));
  if (read.length === 0) return candidates;

  const rules = slice.takings.flatMap(({ childrenOfParents }) => childrenOfParents);
  const listed = homesNamed(slice.layout, rules);
  const belowListed = read.filter((table) => parentsOf(slice, table).some((parent) => listed.includes(parent)));
  return belowListed.length > 0 ? belowListed : read;
}

/**
 * The additions for one table: a wanted one, or one on the way to it. The subject's children go first, since a table
 * that seems unrelated, or tied only to the tenant, often turns out to be a parent of theirs.
 */
async function nextAdditions(growing: Growing, wanted: Table[], refused: Set<Table>): Promise<Addition[]> {
  const { slice } = growing;
  const referringTo = (goals: Set<Table>) => {
    const found = wanted.flatMap((table) => nearestReferring(slice, table, goals) ?? []);
    return [...new Set(found)].filter((table) => !refused.has(table));
  };
  const child = topmost(slice, referringTo(subjectTables(growing)));
  if (child) return chooseKeys(growing, child);

  const aside = await cheapestByKeys(growing, likeliest(slice, referringTo(tablesReached(slice)), wanted));
  if (aside.length > 0) return aside;

  const unrelated = topmost(slice, wanted);
  return unrelated ? [await wholeTable(growing, unrelated)] : [];
}

function fits({ source, slice }: Growing, additions: Addition[]): boolean {
  const takesLargeTable = additions.some(({ kind, rows }) => kind === 'take' && rows > SMALL_TABLE);
  return !takesLargeTable && rowsIn(slice) + totalRows(additions) <= source.limit.rows;
}

/** Reads the source again only if the additions bring rows. */
export async function extendSlice({ source, slice }: Growing, additions: Addition[]): Promise<ReadSlice> {
  const extended = { ...slice, takings: withAdditions(slice.takings, additions) };
  return totalRows(additions) > 0 ? readPlan(source, extended) : extended;
}

/** Grows a plan until it brings the rows of these tables that belong to its slice. */
export async function addTables(start: Growing, tables: Table[]): Promise<Grown> {
  const grown: Grown = { slice: start.slice, additions: [], tooLarge: [] };
  const refused = new Set<Table>();
  let wanted = tables;
  while (wanted.length > 0) {
    const growing = { ...start, slice: grown.slice };
    const additions = await nextAdditions(growing, wanted, refused);
    const [first] = additions;
    if (!first) break;
    if (!tables.includes(first.table)) first.why = `It leads to ${wanted.map(shortName).join(', ')}.`;

    if (fits(growing, additions)) {
      grown.slice = await extendSlice(growing, additions);
      grown.additions.push(...additions);
    } else {
      refused.add(first.table);
      grown.tooLarge.push(first);
    }
    const before = tablesReached(growing.slice);
    const after = tablesReached(grown.slice);
    const cameAsParent = (table: Table) => after.has(table) && !before.has(table);
    wanted = wanted.filter((table) => table !== first.table && !cameAsParent(table));
  }
  return grown;
}
