import { quoteText } from '../sql/quote.js';
import { groupBy } from '../system/group-by.js';
import type { Column } from './catalog.js';
import { type CatalogQuery, RELATIONS, select } from './catalog-query.js';

interface TypeRow {
  oid: string;
  name: string;
  category: string;
  /** Of a domain. */
  base: string | null;
  /** Of an array. */
  element: string | null;
  modifier: number;
  notNull: boolean;
  default: string | null;
  checks: string[];
}

interface ColumnRow extends Pick<Column, 'name' | 'type' | 'notNull' | 'default' | 'generated'> {
  table: string;
  oid: string;
  modifier: number;
  identity: string | null;
}

const TYPES = `
  with recursive used (oid) as (
    select a.atttypid from pg_attribute a join ${RELATIONS} r on r.oid = a.attrelid where r.relkind in ('r', 'p')
    union
    select greatest(t.typbasetype, case t.typtype when 'b' then t.typelem end) from used join pg_type t using (oid))
  select t.oid, t.typname as name, t.typcategory as category, nullif(t.typbasetype, 0) as base,
    case when t.typcategory = 'A' then nullif(t.typelem, 0) end as element,
    t.typtypmod as modifier, t.typnotnull as "notNull", pg_get_expr(t.typdefaultbin, 0) as "default",
    array(select pg_get_expr(conbin, 0) from pg_constraint where contypid = t.oid and contype = 'c' order by conname)
      as checks
  from used join pg_type t using (oid)`;

const COLUMNS = `
  select r.id as "table", a.attname as name, format_type(a.atttypid, a.atttypmod) as type, a.atttypid as oid,
    a.atttypmod as modifier, a.attnotnull as "notNull", a.attgenerated <> '' as generated,
    case when a.attgenerated = '' then pg_get_expr(d.adbin, d.adrelid) end as "default",
    case when a.attidentity <> '' then (
      select (pg_identify_object(classid, objid, 0)).identity from pg_depend
      where refclassid = 'pg_class'::regclass and refobjid = r.oid and refobjsubid = a.attnum
        and classid = 'pg_class'::regclass and deptype = 'i' limit 1) end as identity
  from ${RELATIONS} r
  join pg_attribute a on a.attrelid = r.oid and a.attnum > 0 and not a.attisdropped
  left join pg_attrdef d on d.adrelid = r.oid and d.adnum = a.attnum
  where r.relkind in ('r', 'p') order by r.oid, a.attnum`;

/** The scale is the low 11 bits, signed, after the 4 that every modifier adds. */
const scaleOf = (modifier: number) => (((modifier - 4) & 0x7ff) ^ 0x400) - 0x400;

function toColumn(row: ColumnRow, types: Map<string, TypeRow>): Column {
  const layers: TypeRow[] = [];
  for (let type = types.get(row.oid); type; type = types.get(type.base ?? type.element ?? '')) layers.push(type);
  const reported = layers.findIndex((type) => type.base === null);
  const baseType = layers.at(-1)?.name ?? 'text';
  const modifier = [row, ...layers].find((layer) => layer.modifier >= 0)?.modifier;
  const fallback = row.identity ? `nextval(${quoteText(row.identity)}::regclass)` : (layers[0]?.default ?? null);
  return {
    name: row.name,
    type: row.type,
    baseType,
    category: layers.at(-1)?.category ?? 'U',
    array: layers.some((type) => type.element !== null),
    notNull: row.notNull || layers.slice(0, reported).some((type) => type.notNull),
    hasDefault: (row.default ?? fallback) !== null,
    default: row.default ?? fallback,
    typeOid: Number(layers[reported]?.oid ?? row.oid),
    generated: row.generated,
    maxLength: modifier !== undefined && ['varchar', 'bpchar'].includes(baseType) ? modifier - 4 : null,
    scale: modifier !== undefined && baseType === 'numeric' ? scaleOf(modifier) : null,
    domainChecks: layers.flatMap((type) => type.checks),
  };
}

/** Table id → its columns, in order. */
export async function readColumns(query: CatalogQuery): Promise<Map<string, Column[]>> {
  const types = new Map((await select<TypeRow>(query, TYPES)).map((type) => [type.oid, type]));
  const byTable = groupBy(await select<ColumnRow>(query, COLUMNS), (row) => row.table);
  return new Map([...byTable].map(([table, rows]) => [table, rows.map((row) => toColumn(row, types))]));
}
