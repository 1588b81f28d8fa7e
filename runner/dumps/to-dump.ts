import type { Cell, Dump, TableDump } from '../model/dump.js';
import { HiddenStateSearch } from './hidden-state.js';
import { isPlainObject } from './plain-value.js';
import { sortedJson } from './sorted-json.js';

type Row = Record<string, unknown>;

interface QueryResult {
  command: string;
  rowCount: number | null;
  fields: { name: string }[];
  rows: (Row | unknown[])[];
}

function toCell(value: unknown, path: [row: number, column: string], search: HiddenStateSearch): Cell {
  if (value === null || value === undefined) return null;
  if (typeof value !== 'object') return String(value);
  const json = sortedJson(value, '', search, path);
  // A Date, a Decimal or a Buffer stands for one piece of text, which needs no quotes of its own.
  return json.startsWith('"') ? JSON.parse(json) : json;
}

function toTable(
  rows: (Row | unknown[])[],
  columns: string[],
  source: TableDump['source'],
  search: HiddenStateSearch,
): TableDump {
  const cells = rows.map((row, index) =>
    columns.map((column, position) => {
      if (Array.isArray(row)) return toCell(row[position], [index, column], search);
      return Object.hasOwn(row, column) ? toCell(row[column], [index, column], search) : null;
    }),
  );
  return { kind: 'table', columns, rows: cells, source };
}

/** The columns of an array of plain objects, in the order first seen; none for any other array. */
function columnsOf(rows: unknown[]): string[] {
  const columns = new Set<string>();
  for (const row of rows) {
    if (!isPlainObject(row) || typeof row.toJSON === 'function') return [];
    for (const column of Object.keys(row)) columns.add(column);
  }
  return [...columns];
}

/** What `pg` answers a query with. Dumped as an object it would show type parsers and table ids. */
function isQueryResult(value: unknown): value is QueryResult {
  if (typeof value !== 'object' || value === null || isPlainObject(value)) return false;
  const { command, fields, rows } = value as Partial<QueryResult>;
  return typeof command === 'string' && Array.isArray(fields) && Array.isArray(rows);
}

function fromQueryResult({ command, rowCount, fields, rows }: QueryResult, search: HiddenStateSearch): Dump {
  if (fields.length === 0) return { kind: 'text', text: `${command} ${rowCount ?? ''}`.trim() };
  const columns = fields.map((field) => field.name);
  if (isPlainObject(rows[0]) && new Set(columns).size < columns.length) {
    throw new Error(`pg keeps only one of two columns with one name (${columns.join(', ')}). Rename one.`);
  }
  return toTable(rows, columns, 'query', search);
}

/**
 * Takes a copy of a JavaScript value as text or a table. Throws if it is cyclic, too large or cannot be read. `search`
 * then holds what the copy is known to leave out.
 */
export function toDump(value: unknown, search = new HiddenStateSearch()): Dump {
  if (typeof value === 'string' || value === undefined) return { kind: 'text', text: String(value) };
  if (isQueryResult(value)) return fromQueryResult(value, search);
  const columns = Array.isArray(value) ? columnsOf(value) : [];
  if (columns.length === 0) return { kind: 'text', text: sortedJson(value, '  ', search) };

  const rows = value as Row[];
  search.inCollection(rows);
  search.inObject(rows[0] ?? {});
  return toTable(rows, columns, 'code', search);
}
