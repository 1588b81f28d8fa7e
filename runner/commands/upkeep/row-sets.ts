import type { Cell } from '../../model/dump.js';
import { groupBy } from '../../system/group-by.js';

export type StoredRow = Cell[];
/** What rows are compared by. */
export type KeyOf = (row: StoredRow) => string;

export function keyOn(indexes: number[]): KeyOf {
  return (row) => JSON.stringify(indexes.map((index) => row[index]));
}

/** Hands out each of `rows` once, in order, to whoever asks for its key. */
export function dispenser(rows: StoredRow[], keyOf: KeyOf): (key: string) => StoredRow | undefined {
  const groups = groupBy(rows.toReversed(), keyOf);
  return (key) => groups.get(key)?.pop();
}

/** Duplicates count. */
export function subtractRows(rows: StoredRow[], others: StoredRow[], keyOf: KeyOf): StoredRow[] {
  const take = dispenser(others, keyOf);
  return rows.filter((row) => !take(keyOf(row)));
}

export function intersect(rows: StoredRow[], others: StoredRow[], keyOf: KeyOf): StoredRow[] {
  const take = dispenser(others, keyOf);
  return rows.filter((row) => take(keyOf(row)));
}

/** Whether one list's values are all among the other's. */
function nests(old: StoredRow[], from: number, current: StoredRow[], to: number): boolean {
  const cells = (rows: StoredRow[], index: number) => rows.map((row) => [row[index] ?? null]);
  const [fewer = [], more = []] = [cells(old, from), cells(current, to)].sort((a, b) => a.length - b.length);
  return subtractRows(fewer, more, keyOn([0])).length === 0;
}

/**
 * Tells what became of each old row; one that was deleted has no entry. `columns` pairs the indexes of the columns
 * that survive, and `key` lists the old primary key. It is a judgement, and decides only where a row is written.
 */
export function followRows(
  old: StoredRow[],
  current: StoredRow[],
  columns: [from: number, to: number][],
  key: number[],
): Map<StoredRow, StoredRow> {
  const fates = new Map<StoredRow, StoredRow>();
  let [unmatched, free] = [old, current];
  const pairBy = (pairs: typeof columns) => {
    const take = dispenser(free, keyOn(pairs.map(([, to]) => to)));
    const keyOf = keyOn(pairs.map(([from]) => from));
    for (const row of unmatched) {
      const next = take(keyOf(row));
      if (next) fates.set(row, next);
    }
    const taken = new Set(fates.values());
    [unmatched, free] = [unmatched.filter((row) => !fates.has(row)), free.filter((row) => !taken.has(row))];
  };
  if (columns.length > 0) pairBy(columns);
  if (unmatched.length === 0 || free.length === 0) return fates;
  const steady = columns.filter(([from, to]) => nests(old, from, current, to));
  const keyColumns = columns.filter(([from]) => key.includes(from));
  const keySurvives = key.length > 0 && keyColumns.length === key.length;
  const keyIsSteady = keySurvives && keyColumns.every((pair) => steady.includes(pair));
  if (steady.length > 0) pairBy(keyIsSteady ? keyColumns : steady);
  if (keySurvives) pairBy(keyColumns);
  if (unmatched.length === free.length) pairBy([]);
  return fates;
}
