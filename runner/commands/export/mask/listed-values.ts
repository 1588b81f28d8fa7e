// A value that the project spells out is public already, and a row would often not load or join under another name.
// What only the source spells out is production's data, like any other.

import type { Column, Table } from '../../../postgres/catalog.js';
import type { CatalogQuery } from '../../../postgres/catalog-query.js';
import { quoteText } from '../../../sql/quote.js';
import { contentOf, isIdentifier, scan } from '../../../sql/scan.js';
import type { SourceLayout } from '../source/layout.js';
import type { SourceReference } from '../source/references.js';

export type ListedValues = Map<Column, string[]>;

/** Table id → for each of its list partitions, the key and the bound as SQL. */
export type ListBounds = Map<string, string[]>;

const ARRAY_CONSTANT = /^\{.*\}$/s;
const ARRAY_ELEMENT = /"[^"]*"|[^{},"]+/g;
/** One word in one case, such as `open`, `EUR` or `past_due`. */
const CODE = /^(?:[a-z][a-z\d_-]*|[A-Z][A-Z\d_-]*)$/;

/** The string constants of an SQL text, and the elements of those that are arrays. */
export function constantsIn(sql: string): string[] {
  const strings = scan(sql).filter(({ kind }) => kind === 'string');
  const constants = strings.map(contentOf);
  const arrays = constants.filter((text) => ARRAY_CONSTANT.test(text));
  const elements = arrays.flatMap((text) => text.match(ARRAY_ELEMENT) ?? []);
  return [...constants, ...elements.map((element) => element.replace(/^"|"$/g, ''))];
}

export function looksLikeCode(text: string): boolean {
  return CODE.test(text.trimEnd());
}

function columnsIn(sql: string, table: Table): Column[] {
  const identifiers = scan(sql).filter(isIdentifier);
  const names = new Set(identifiers.map(({ text }) => text));
  return table.columns.filter(({ name }) => names.has(name));
}

export async function readListBounds(query: CatalogQuery, tables: Table[]): Promise<ListBounds> {
  const bounds: ListBounds = new Map();
  for (const { id } of tables) {
    const rows = await query(`
      select pg_get_partkeydef(t.parentrelid) || ' ' || pg_get_expr(c.relpartbound, c.oid)
      from pg_partition_tree(${quoteText(id)}) t join pg_class c on c.oid = t.relid
      where pg_get_partkeydef(t.parentrelid) like 'LIST%'`);
    bounds.set(
      id,
      rows.flat().filter((bound) => bound !== null),
    );
  }
  return bounds;
}

export function addListed(listed: ListedValues, column: Column, values: string[]): void {
  listed.set(column, [...(listed.get(column) ?? []), ...values]);
}

/** The constants of each condition count for every column that it names. */
export function listedBy(tables: Table[], conditionsOf: (table: Table) => string[]): ListedValues {
  const listed: ListedValues = new Map();
  for (const table of tables) {
    for (const sql of conditionsOf(table)) {
      for (const column of columnsIn(sql, table)) addListed(listed, column, constantsIn(sql));
    }
  }
  return listed;
}

export function listedByChecks(layout: SourceLayout, tables: Table[]): ListedValues {
  const checksOf = (table: Table) => [...table.checks, ...layout.partitionChecks(table)];
  const listed = listedBy(tables, (table) => checksOf(table).map(({ expression }) => expression));
  for (const column of tables.flatMap(({ columns }) => columns)) {
    addListed(listed, column, column.domainChecks.flatMap(constantsIn));
  }
  return listed;
}

export function listedByLinks(references: SourceReference[], tables: Table[]): ListedValues {
  const ends = references.map(({ child }) => child);
  return listedBy(tables, (table) => ends.filter(({ home }) => home === table).flatMap(({ where }) => where ?? []));
}
