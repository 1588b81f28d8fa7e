import type { Cell, TableDump } from '../../model/dump.js';
import { readRecords } from '../../postgres/read-records.js';
import type { TableDescription, TableSnapshot } from '../../sandbox/following/events.js';

export const CHANGE_COLUMN = '_change';

type Row = Cell[];

/** What is known of the tables that have had one name. */
export interface TableHistory {
  /** The latest of them, whose columns the change has. */
  table: TableDescription;
  before: TableSnapshot[];
  /** In order. Of two rows with one key, the later counts. */
  after: TableSnapshot[];
}

/** A column that the snapshot lacks is NULL. */
function rowsOf({ table, records }: TableSnapshot, wanted: TableDescription): Row[] {
  const rows: Row[] = [];
  readRecords(records, rows);
  const places = wanted.columns.map(({ number, name }) => {
    const byNumber = table.oid === wanted.oid ? table.columns.findIndex((column) => column.number === number) : -1;
    return byNumber === -1 ? table.columns.findIndex((column) => column.name === name) : byNumber;
  });
  const isSameLayout =
    places.length > 0 && places.length === table.columns.length && places.every((place, at) => place === at);
  if (isSameLayout) return rows;
  return rows.map((row) => places.map((place) => row[place] ?? null));
}

function changeWithoutKey(before: Row[], after: Row[]): Row[] {
  const unmatched = new Map<string, Row[]>();
  for (const row of before) {
    const text = JSON.stringify(row);
    const alike = unmatched.get(text);
    if (alike) alike.push(row);
    else unmatched.set(text, [row]);
  }
  const added = after.filter((row) => unmatched.get(JSON.stringify(row))?.pop() === undefined);
  const removed = [...unmatched.values()].flat();
  return [...added.map((row) => ['added', ...row]), ...removed.map((row) => ['removed', ...row])];
}

function changeByKey(before: Map<string, Row>, after: Map<string, Row>): Row[] {
  const changes: Row[] = [];
  for (const [key, row] of after) {
    const old = before.get(key);
    if (!old) changes.push(['added', ...row]);
    else if (row.some((cell, at) => cell !== old[at])) changes.push(['changed', ...row]);
  }
  for (const [key, row] of before) {
    if (!after.has(key)) changes.push(['removed', ...row]);
  }
  return changes;
}

export function changeTable(columns: string[], rows: Row[]): TableDump {
  return { kind: 'table', source: 'query', columns: [CHANGE_COLUMN, ...columns], rows };
}

export function netChange({ table, before, after }: TableHistory): TableDump {
  const columns = table.columns.map(({ name }) => name);
  const oldRows = before.flatMap((snapshot) => rowsOf(snapshot, table));
  const newRows = after.flatMap((snapshot) => rowsOf(snapshot, table));
  if (table.key.length === 0) return changeTable(columns, changeWithoutKey(oldRows, newRows));

  const places = table.key.map((name) => columns.indexOf(name));
  const byKey = (rows: Row[]) => new Map(rows.map((row) => [JSON.stringify(places.map((place) => row[place])), row]));
  const oldByKey = byKey(oldRows);
  // The run may have given the table its key.
  const keyFitsOldRows = oldByKey.size === oldRows.length;
  const rows = keyFitsOldRows ? changeByKey(oldByKey, byKey(newRows)) : changeWithoutKey(oldRows, newRows);
  return changeTable(columns, rows);
}
