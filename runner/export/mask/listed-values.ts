import type { Column, Table } from '../../postgres/catalog.js';
import { contentOf, isIdentifier, scan } from '../../sql/scan.js';
import type { Layout } from '../source/layout.js';
import type { Reference } from '../source/references.js';
import type { Snapshot } from '../source/snapshot.js';

const LIST_BOUNDS = `
  select pg_get_partkeydef(t.parentrelid) || ' ' || pg_get_expr(c.relpartbound, c.oid)
  from pg_partition_tree($1::regclass) t join pg_class c on c.oid = t.relid
  where pg_get_partkeydef(t.parentrelid) like 'LIST%'`;

/** The string constants of an SQL text, and the elements of those that are arrays. */
export function constantsIn(sql: string): string[] {
  const constants = scan(sql)
    .filter(({ kind }) => kind === 'string')
    .map(contentOf);
  const elements = constants.flatMap((text) => (/^\{.*\}$/s.test(text) ? (text.match(/"[^"]*"|[^{},"]+/g) ?? []) : []));
  return [...constants, ...elements.map((element) => element.replace(/^"|"$/g, ''))];
}

function columnsIn(sql: string, table: Table): Column[] {
  const names = new Set(
    scan(sql)
      .filter(isIdentifier)
      .map(({ text }) => text),
  );
  return table.columns.filter(({ name }) => names.has(name));
}

/**
 * The values that a CHECK, a partition's bound or a link's `where` spells out for a column. They are in the project
 * already, and a row would not load or join under another name.
 */
export async function readListedValues(
  snapshot: Snapshot,
  layout: Layout,
  references: Reference[],
  tables: Table[],
): Promise<Map<Column, string[]>> {
  const listed = new Map<Column, string[]>();
  const add = (columns: Column[], sql: string) => {
    for (const column of columns) listed.set(column, [...(listed.get(column) ?? []), ...constantsIn(sql)]);
  };
  for (const table of tables) {
    const original = layout.inSource(table.id);
    const bounds = original?.partitioned ? await snapshot.rows(LIST_BOUNDS, [original.id]) : [];
    const conditions = [
      ...bounds.map(([bound]) => bound ?? ''),
      ...[...table.checks, ...layout.partitionChecks(table)].map(({ expression }) => expression),
      ...references.flatMap(({ child }) => (child.home === table ? (child.where ?? []) : [])),
    ];
    for (const sql of conditions) add(columnsIn(sql, table), sql);
    for (const column of table.columns) for (const sql of column.domainChecks) add([column], sql);
  }
  return listed;
}
