import type { Cell } from '../../model/dump.js';
import type { Catalog, Table } from '../../postgres/catalog.js';
import { select } from '../../postgres/catalog-query.js';
import type { Session } from '../../postgres/session.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { withPlainOutput } from './plain-output.js';
import type { StoredRow } from './row-sets.js';

export interface ShapeColumn {
  name: string;
  type: string;
  number: number;
  /** What fills it when a fixture leaves it out. `stable` is the clock and its like. */
  filler: 'nothing' | 'constant' | 'stable' | 'sequence' | 'volatile';
  expression: string | null;
}

/** A table with the columns that can be loaded. Its partitions count as part of it. */
export interface ShapeTable {
  table: Table;
  oid: string;
  columns: ShapeColumn[];
}

export interface SchemaShape {
  catalog: Catalog;
  tables: Map<string, ShapeTable>;
}

/** Table id → its rows, with cells in the order of the shape's columns. Empty tables may be missing. */
export type Contents = Map<string, StoredRow[]>;

const idList = (tables: Table[]) => `unnest(array[${tables.map(({ id }) => quoteText(id)).join(', ')}]::text[]) id`;

export async function readShape(session: Session, catalog: Catalog): Promise<SchemaShape> {
  const roots = catalog.tables.filter(({ partitionOf }) => partitionOf === null);
  const found = await select<{ id: string; oid: string; columns: ShapeColumn[] }>(
    async (sql) => (await session.query(sql)).rows,
    `select id, id::regclass::oid as oid, array(
       select json_build_object('name', attname, 'type', format_type(atttypid, atttypmod), 'number', attnum,
         'expression', expression, 'filler', case
           when attidentity <> '' or expression ~ 'nextval[(]' then 'sequence'
           when expression is null then 'nothing' when volatility = 'v' then 'volatile'
           when volatility = 's' or tree ~ 'SQLVALUEFUNCTION' then 'stable' else 'constant' end)
       from pg_attribute join pg_type t on t.oid = atttypid left join pg_attrdef on (adrelid, adnum) = (attrelid, attnum),
         lateral (select coalesce(pg_get_expr(adbin, adrelid), typdefault) as expression, coalesce(adbin, typdefaultbin)::text as tree) d,
         lateral (select max(provolatile::text) as volatility
           from regexp_matches(tree, ':funcid ([0-9]+)', 'g') called join pg_proc p on p.oid = called[1]::oid) v
       where attrelid = id::regclass and attnum > 0 and not attisdropped and attgenerated = '' order by attnum) as columns
     from ${idList(roots)}`,
  );
  const byId = new Map(found.map((entry) => [entry.id, entry]));
  const entries = roots.map((table): [string, ShapeTable] => [
    table.id,
    { oid: '', columns: [], ...byId.get(table.id), table },
  ]);
  return { catalog, tables: new Map(entries) };
}

export async function readContents(session: Session, shape: SchemaShape): Promise<Contents> {
  const tables = [...shape.tables.values()].map(({ table }) => table);
  const { rows: used } = await session.query(
    `select id from ${idList(tables)} where pg_relation_size(id::regclass) > 0`,
  );
  const ids = new Set(used.map(([id]) => id));
  const read = async ({ table, columns }: ShapeTable): Promise<[string, StoredRow[]]> => {
    const names = columns.map(({ name }) => quoteName(name)).join(', ');
    const { rows } = await session.query(
      `select ${names} from ${table.partitioned ? '' : 'only '}${table.id} order by tableoid, ctid`,
    );
    return [table.id, rows];
  };
  const withRows = [...shape.tables.values()].filter(({ table }) => table.partitioned || ids.has(table.id));
  return new Map(await withPlainOutput(session, () => Promise.all(withRows.map(read))));
}

/** What each column would get if a fixture left it out; undefined where that differs from row to row. */
export async function readDefaults(session: Session, { columns }: ShapeTable): Promise<(Cell | undefined)[]> {
  const read = async ({ filler, expression, type }: ShapeColumn) => {
    if (filler === 'nothing') return null;
    if (filler === 'sequence' || filler === 'volatile') return undefined;
    // A default may need a setting that only the algorithm makes.
    return (await session.query(`select (${expression})::${type}`).catch(() => undefined))?.rows[0]?.[0];
  };
  return withPlainOutput(session, () => Promise.all(columns.map(read)));
}

/** The table that holds this one's rows: itself, or the root of its partitions. */
export function rootOf({ catalog, tables }: SchemaShape, table: Table): ShapeTable | undefined {
  const parent = catalog.tables.find(({ id }) => id === table.partitionOf);
  return parent ? rootOf({ catalog, tables }, parent) : tables.get(table.id);
}

/** Whether rows of one fit the other: the same tables, with the same columns in any order. */
export function isSameShape(one: SchemaShape, other: SchemaShape): boolean {
  const describe = ({ tables }: SchemaShape) =>
    [...tables.values()]
      .flatMap(({ table, columns }) => [table.id, ...columns.map(({ name, type }) => `${table.id} ${name} ${type}`)])
      .sort();
  return JSON.stringify(describe(one)) === JSON.stringify(describe(other));
}

/** What a patch made of a table. `sources` gives, for each new column, the index of the old one, or -1. */
export interface Succession {
  old: ShapeTable;
  next: ShapeTable;
  sources: number[];
}

/** By old table id; a dropped table has no entry. A rename keeps the object, and a rebuild keeps the name. */
export function successions(old: SchemaShape, patched: SchemaShape): Map<string, Succession> {
  const byOid = new Map([...patched.tables.values()].map((next) => [next.oid, next]));
  const oldOids = new Set([...old.tables.values()].map(({ oid }) => oid));
  const found = new Map<string, Succession>();
  for (const [id, table] of old.tables) {
    const namesake = patched.tables.get(id);
    const next = byOid.get(table.oid) ?? (namesake && !oldOids.has(namesake.oid) ? namesake : undefined);
    if (!next) continue;
    const kept = next.columns.map((column) =>
      next.oid === table.oid ? table.columns.findIndex(({ number }) => number === column.number) : -1,
    );
    const sources = next.columns.map((column, at) => {
      const named = table.columns.findIndex(({ name }) => name === column.name);
      return kept[at] === -1 && !kept.includes(named) ? named : (kept[at] ?? -1);
    });
    found.set(id, { old: table, next, sources });
  }
  return found;
}
