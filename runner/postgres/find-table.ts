import { is, isIdentifier, scan } from '../sql/scan.js';
import { groupBy } from '../system/group-by.js';
import { suggest } from '../system/suggest.js';
import type { Catalog, Table } from './catalog.js';

/** `problem` is whole sentences, with a suggestion where there is one. */
export type TableLookup = { kind: 'found'; table: Table } | { kind: 'missing'; problem: string };

/** What is left of a name when case, spaces and punctuation do not count. */
export function looseName(name: string): string {
  const folded = name.normalize('NFKC').toLowerCase();
  return folded.replace(/[^\p{L}\p{N}\p{M}]/gu, '') || folded.trim();
}

/** The parts of a dotted name as SQL reads it, or null if SQL would not. */
export function nameParts(name: string): string[] | null {
  const tokens = scan(name);
  const alternates = tokens.every((token, at) => (at % 2 === 0 ? isIdentifier(token) : is(token, '.')));
  const endsInName = tokens.length % 2 === 1;
  if (!alternates || !endsInName) return null;
  return tokens.filter(isIdentifier).map((token) => token.text);
}

/** A table's name for a message. */
export function shortName(table: Table): string {
  return table.visible ? table.name : `${table.schema}.${table.name}`;
}

const indexes = new WeakMap<Catalog, Map<string, Table[]>>();

/** The tables whose name differs from this one at most in case, spaces and punctuation. */
export function tablesNamedLike(catalog: Catalog, name: string): Table[] {
  let index = indexes.get(catalog);
  if (!index) {
    index = groupBy(catalog.tables, (table) => looseName(table.name));
    indexes.set(catalog, index);
  }
  return index.get(looseName(name)) ?? [];
}

function matching(catalog: Catalog, parts: string[], spell: (name: string) => string): Table[] {
  const [name = '', schema, ...more] = parts.toReversed();
  if (more.length > 0) return [];
  const named = tablesNamedLike(catalog, name).filter((table) => spell(table.name) === spell(name));
  if (schema !== undefined) return named.filter((table) => spell(table.schema) === spell(schema));
  const onSearchPath = named.filter((table) => table.visible);
  return onSearchPath.length > 0 ? onSearchPath : named;
}

/** Tries each reading of a name (`[table]` or `[schema, table]`) exactly, then in any case, then loosely. */
export function findTableByParts(catalog: Catalog, written: string, readings: string[][]): TableLookup {
  for (const spell of [(name: string) => name, (name: string) => name.toLowerCase(), looseName]) {
    for (const parts of readings) {
      const [table, ...others] = matching(catalog, parts, spell);
      if (!table) continue;
      if (others.length === 0) return { kind: 'found', table };
      const ids = [table, ...others].map(({ id }) => id).join(' or ');
      return { kind: 'missing', problem: `"${written}" could be ${ids}. Write the schema and the exact name.` };
    }
  }
  const known = catalog.tables.flatMap((table) => [shortName(table), `${table.schema}.${table.name}`]);
  return { kind: 'missing', problem: `The schema has no table "${written}".${suggest(written, known)}` };
}

/** Finds `items`, `erp.items`, `"Sales Dept"."Order"` or `Sales Dept.Order`; a bare name also off the search path. */
export function findTable(catalog: Catalog, name: string): TableLookup {
  const asSql = nameParts(name);
  const isQuotedSql = asSql !== null && name.includes('"');
  const readings: string[][] = [];
  if (!isQuotedSql) readings.push(name.split('.'), [name]);
  if (asSql) readings.push(asSql);
  return findTableByParts(catalog, name, readings);
}
