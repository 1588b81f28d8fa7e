import type { Table } from '../../../postgres/catalog.js';
import { type Addition, childAddition, takeAddition } from './addition.js';
import { columnNamesOf, countByKey, countInSource, type OutgoingKey, outgoingKeys, whereUnset } from './keys.js';
import { type ReadSlice, reachOf, type SliceSource, tablesReached } from './read-slice.js';

/** A table of at most this many rows may be taken whole. */
export const SMALL_TABLE = 1000;

/** A slice that is being grown. */
export interface Growing {
  source: SliceSource;
  slice: ReadSlice;
  /** How many of the plan's takes, from the first, a person wrote. */
  seeds: number;
}

export interface CountedKey extends OutgoingKey {
  rows: number;
  /** Whether it leads to the rows that the case is about, rather than to what those refer to. */
  toSubject: boolean;
}

/** The tables that the case is about: those that a person named rows of, and their children. */
export function subjectTables({ slice, seeds }: Growing): Set<Table> {
  const written = slice.takings.slice(0, seeds);
  const selective = written.filter(({ where }) => where !== null);
  const takings = selective.length > 0 ? selective : written;
  return new Set(takings.flatMap((taking) => [...reachOf(slice, taking).own]));
}

function isRequired(key: OutgoingKey): boolean {
  return whereUnset([key]) === null;
}

/**
 * The narrowest first. A key to the subject goes before any other, however few rows that brings: the lines of a
 * product that happens to be in the slice are not the lines of its orders.
 */
export async function rankKeys(growing: Growing, table: Table, options?: { toItself: boolean }): Promise<CountedKey[]> {
  const { source, slice } = growing;
  const reached = tablesReached(slice);
  const subject = subjectTables(growing);
  const counted: CountedKey[] = [];
  for (const key of outgoingKeys(slice, table, options)) {
    if (!key.parents.some((parent) => reached.has(parent))) continue;
    const toSubject = key.parents.some((parent) => subject.has(parent));
    counted.push({ ...key, toSubject, rows: await countByKey(source, slice, key) });
  }
  return counted.sort(
    (a, b) =>
      Number(b.toSubject) - Number(a.toSubject) || a.rows - b.rows || Number(isRequired(b)) - Number(isRequired(a)),
  );
}

export function labelOfKey(key: OutgoingKey): string {
  return columnNamesOf(key).join(', ');
}

function whyNotOthers({ source }: Growing, chosen: CountedKey, others: CountedKey[]): string | null {
  const amount = ({ rows }: CountedKey) => (rows > source.limit.rows ? `over ${source.limit.rows}` : rows);
  const wider = others.filter(({ rows }) => rows > chosen.rows);
  if (wider.length === 0) return null;
  const alternatives = wider.map((key) => `by ${labelOfKey(key)} it would be ${amount(key)}`);
  return `The narrowest key: ${chosen.rows} by ${labelOfKey(chosen)}, where ${alternatives.join(', and ')}.`;
}

/** A wider key to the subject that brings just the narrowest one's rows, and those in which that one is NULL. */
async function keyThatCovers(growing: Growing, narrowest: CountedKey, others: CountedKey[]): Promise<CountedKey> {
  const unset = whereUnset([narrowest]);
  if (unset === null) return narrowest;
  for (const key of others.filter((each) => each.toSubject && isRequired(each))) {
    const passedOver = await countByKey(growing.source, growing.slice, key, unset);
    if (key.rows === narrowest.rows + passedOver) return key;
  }
  return narrowest;
}

/** Rows in which the followed keys are NULL belong to the slice by a wider key, or else to no one. */
async function rowsPassedOver(growing: Growing, table: Table, followed: CountedKey[], wider: CountedKey[]) {
  const { source, slice, seeds } = growing;
  const additions: Addition[] = [];
  const tried = [...followed];
  for (const key of wider) {
    const where = whereUnset(tried);
    if (where === null) return additions;
    const rows = await countByKey(source, slice, key, where);
    const why = `Rows that ${tried.map(labelOfKey).join(' and ')} cannot reach.`;
    if (rows > 0) additions.push(childAddition(slice, seeds, table, { key, where, rows, why }));
    tried.push(key);
  }
  const where = whereUnset(tried);
  if (where === null) return additions;
  const rows = await countInSource(source.snapshot, slice.layout, table, where, SMALL_TABLE + 1);
  // Many such rows are strangers, as anonymous sales are. A few may be defaults.
  const why = 'Rows that belong to no one, which may be defaults.';
  if (rows > 0 && rows <= SMALL_TABLE) additions.push(takeAddition(slice, table, { where, rows, why }));
  return additions;
}

/** How to bring the rows of a table that belong to the slice. Nothing, if no key leads from it to the slice. */
export async function chooseKeys(growing: Growing, table: Table): Promise<Addition[]> {
  const ranked = await rankKeys(growing, table);
  const [narrowest, ...rest] = ranked;
  if (!narrowest) return [];
  const chosen = await keyThatCovers(growing, narrowest, rest);

  // Both ends of a transfer are the account's.
  const isAlike = ({ parents }: CountedKey) =>
    chosen.toSubject && parents.some((each) => chosen.parents.includes(each));
  const followed = ranked.filter((key) => key === chosen || isAlike(key));
  const others = ranked.filter((key) => !followed.includes(key));
  const additions = followed.map((key) => {
    const why = key === chosen ? whyNotOthers(growing, chosen, others) : null;
    return childAddition(growing.slice, growing.seeds, table, { key, where: null, rows: key.rows, why });
  });
  return [...additions, ...(await rowsPassedOver(growing, table, followed, others))];
}
