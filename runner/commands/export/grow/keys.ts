import type { Column, Table } from '../../../postgres/catalog.js';
import { quoteNameIfNeeded } from '../../../sql/plain-name.js';
import { groupBy } from '../../../system/group-by.js';
import { keyAt, type SlicePart } from '../slice.js';
import type { SourceLayout } from '../source/layout.js';
import type { End, SourceReference } from '../source/references.js';
import { selectByKeys } from '../source/select-rows.js';
import type { Snapshot } from '../source/snapshot.js';
import type { ReadSlice, SliceSource } from './read-slice.js';

/** Columns by which a table refers to others. A polymorphic key has a reference for each of its types. */
export interface OutgoingKey {
  columns: Column[];
  references: SourceReference[];
  parents: Table[];
}

const KEYS_PER_COUNT = 10_000;

export function columnNamesOf({ columns }: OutgoingKey): string[] {
  return columns.map(({ name }) => name);
}

/** A key to the table itself comes only with `toItself`. */
export function outgoingKeys({ references }: ReadSlice, table: Table, { toItself = false } = {}): OutgoingKey[] {
  const own = references.filter(({ child, parent }) => child.home === table && (toItself || parent.home !== table));
  return Array.from(groupBy(own, ({ label }) => label).values(), (alike) => ({
    columns: alike[0]?.child.columns ?? [],
    references: alike,
    parents: alike.map(({ parent }) => parent.home),
  }));
}

/** The condition that a row refers to nothing by any of these keys. Null if every row must. */
export function whereUnset(keys: OutgoingKey[]): string | null {
  const conditions: string[] = [];
  for (const { columns } of keys) {
    const tests = columns.filter(({ notNull }) => !notNull).map(({ name }) => `${quoteNameIfNeeded(name)} is null`);
    if (tests.length === 0) return null;
    conditions.push(tests.length > 1 ? `(${tests.join(' or ')})` : tests.join(''));
  }
  return conditions.join(' and ');
}

async function countUpTo(snapshot: Snapshot, sql: string, args: readonly unknown[], most: number): Promise<number> {
  const [row] = await snapshot.rows(`select count(*) from (${sql} limit ${most}) counted`, args);
  return Number(row?.[0]);
}

/** How many rows of the source's table meet a condition. It stops counting at `most`. */
export function countInSource(snapshot: Snapshot, layout: SourceLayout, table: Table, where: string, most: number) {
  return countUpTo(snapshot, `select from ${layout.inSource(table.id)?.id} where ${where}`, [], most);
}

function withoutColumns(table: Table): SlicePart {
  const bare = { ...table, columns: [] };
  return { table: bare, size: 0, cells: new Map(), conditions: new Map(), reasons: new Map(), supplied: 0 };
}

function valuesAtParent({ parts }: ReadSlice, { parent }: SourceReference): string[] {
  const part = parts.find(({ table }) => table === parent.home);
  if (!part) return [];
  const values = new Set(Array.from({ length: part.size }, (_, row) => keyAt(part, parent, row)));
  return [...values].filter((value) => value !== null);
}

/** How many rows at `end` match values that were read at `origin`. It stops counting at `most`. */
export async function countMatching(
  snapshot: Snapshot,
  { end, origin, where }: { end: End; origin: End; where: string | null },
  values: string[],
  most: number,
): Promise<number> {
  let count = 0;
  for (let start = 0; start < values.length && count < most; start += KEYS_PER_COUNT) {
    const batch = values.slice(start, start + KEYS_PER_COUNT);
    const { sql, args } = selectByKeys(withoutColumns(end.home), end, origin, batch, { where, args: [] });
    count += await countUpTo(snapshot, sql, args, most - count);
  }
  return count;
}

/** Whether it is a key of one partition, and a link on the whole partitioned table finds the same rows. */
function isCoveredByWhole({ layout }: ReadSlice, key: OutgoingKey, { child, parent }: SourceReference): boolean {
  const isPartOfPartitioned = child.where !== null && layout.inSource(child.home.id)?.partitioned;
  if (!isPartOfPartitioned) return false;
  const onWhole = key.references.filter((other) => other.child.where === null);
  return onWhole.some((other) => other.parent.sql === parent.sql);
}

/** How many rows refer to the slice by a key, and meet `where`. It stops counting just past the source's limit. */
export async function countByKey(source: SliceSource, slice: ReadSlice, key: OutgoingKey, where: string | null = null) {
  const most = source.limit.rows + 1;
  let count = 0;
  for (const reference of key.references) {
    if (isCoveredByWhole(slice, key, reference)) continue;
    const ends = { end: reference.child, origin: reference.parent, where };
    count += await countMatching(source.snapshot, ends, valuesAtParent(slice, reference), most - count);
  }
  return count;
}
