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
  /** The same, as `format_type` gives it. */
  baseInCast: string | null;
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
    format_type(nullif(t.typbasetype, 0), t.typtypmod) as "baseInCast",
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

/** What PostgreSQL adds to the length or precision in a type modifier. */
const MODIFIER_OFFSET = 4;

/** The scale is the low 11 bits, signed. */
function scaleOf(modifier: number): number {
  const bits = (modifier - MODIFIER_OFFSET) & 0x7ff;
  return (bits ^ 0x400) - 0x400;
}

/** A type, then what it is a domain over or an array of, and so on down to a plain type. */
function layersOf(oid: string, types: Map<string, TypeRow>): TypeRow[] {
  const layers: TypeRow[] = [];
  let type = types.get(oid);
  while (type) {
    layers.push(type);
    type = types.get(type.base ?? type.element ?? '');
  }
  return layers;
}

function plainTypeOf(row: ColumnRow, layers: TypeRow[]): string {
  const lastDomain = layers.findLastIndex((type) => type.base !== null);
  const base = layers[lastDomain]?.baseInCast;
  if (!base) return row.type;
  const arrays = layers.filter((type) => type.base === null && type.element !== null);
  // An array of arrays can only be spelt through the domain between them.
  if (arrays.length > 1) return row.type;
  const isArrayOfDomain = arrays.some((type) => layers.indexOf(type) < lastDomain);
  return isArrayOfDomain ? `${base}[]` : base;
}

function defaultOf(row: ColumnRow, type: TypeRow | undefined): string | null {
  if (row.default !== null) return row.default;
  if (row.identity) return `nextval(${quoteText(row.identity)}::regclass)`;
  return type?.default ?? null;
}

function toColumn(row: ColumnRow, types: Map<string, TypeRow>): Column {
  const layers = layersOf(row.oid, types);
  // A server describes a column of a domain by the first type under it that is no domain.
  const domainCount = layers.findIndex((type) => type.base === null);
  const domains = layers.slice(0, domainCount);
  const innermost = layers.at(-1);
  const baseType = innermost?.name ?? 'text';
  const modifier = [row, ...layers].find((layer) => layer.modifier >= 0)?.modifier;
  const hasLength = modifier !== undefined && (baseType === 'varchar' || baseType === 'bpchar');
  const hasScale = modifier !== undefined && baseType === 'numeric';
  const defaultValue = defaultOf(row, layers[0]);
  return {
    name: row.name,
    type: row.type,
    plainType: plainTypeOf(row, layers),
    baseType,
    category: innermost?.category ?? 'U',
    array: layers.some((type) => type.element !== null),
    notNull: row.notNull || domains.some((domain) => domain.notNull),
    hasDefault: defaultValue !== null,
    default: defaultValue,
    typeOid: Number(layers[domainCount]?.oid ?? row.oid),
    generated: row.generated,
    maxLength: hasLength ? modifier - MODIFIER_OFFSET : null,
    scale: hasScale ? scaleOf(modifier) : null,
    domainChecks: layers.flatMap((type) => type.checks),
  };
}

/** Table id → its columns, in order. */
export async function readColumns(query: CatalogQuery): Promise<Map<string, Column[]>> {
  const types = new Map((await select<TypeRow>(query, TYPES)).map((type) => [type.oid, type]));
  const byTable = groupBy(await select<ColumnRow>(query, COLUMNS), (row) => row.table);
  return new Map([...byTable].map(([table, rows]) => [table, rows.map((row) => toColumn(row, types))]));
}
