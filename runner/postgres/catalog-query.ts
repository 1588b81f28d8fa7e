import type { Cell } from '../model/dump.js';

export type CatalogQuery = (sql: string) => Promise<Cell[][]>;

/** The user's own relations, for the FROM list: every column of `pg_class`, with `id` and `schema`. */
export const RELATIONS = `(
  select c.*, n.nspname as schema, quote_ident(n.nspname) || '.' || quote_ident(c.relname) as id
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where n.nspname !~ '^pg_' and n.nspname not in ('information_schema', '_goldstage')
    and c.oid not in (select objid from pg_depend where classid = 'pg_class'::regclass and deptype = 'e'))`;

/** SQL for the names, in order, of the columns of `relation` whose numbers are in the array `numbers`. */
export function columnNames(relation: string, numbers: string): string {
  return `array(select a.attname from unnest(${numbers}) with ordinality k (attnum, place)
    join pg_attribute a on a.attrelid = ${relation} and a.attnum = k.attnum order by k.place)`;
}

/** Rows travel as JSON text, which every driver leaves alone. An `oid` arrives as a string. */
export async function select<Row>(query: CatalogQuery, sql: string): Promise<Row[]> {
  const rows = await query(`select to_json(q)::text from (${sql}) q`);
  return rows.map(([json]) => JSON.parse(json ?? '') as Row);
}
