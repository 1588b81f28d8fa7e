import { groupBy } from '../system/group-by.js';
import type { Catalog, ForeignKey, Table } from './catalog.js';
import { type CatalogQuery, columnNames, RELATIONS, select } from './catalog-query.js';
import { readColumns } from './read-columns.js';
import { readMaterializedViews } from './read-materialized-views.js';
import { readSequences } from './read-sequences.js';
import { readUnvalidatedChecks } from './read-unvalidated.js';

type TableRow = Omit<Table, 'columns' | 'primaryKey' | 'uniqueKeys' | 'deferrableKeys' | 'partitionOf'> & {
  isPartition: boolean;
};

interface KeyRow {
  table: string;
  columns: string[];
  primary: boolean;
  deferrable: boolean;
}

const TABLES = `
  select r.id, r.schema, r.relname as name, pg_table_is_visible(r.oid) as visible, r.relkind = 'p' as partitioned,
    r.relispartition as "isPartition", r.relrowsecurity and r.relforcerowsecurity as "forcesRowSecurity",
    coalesce(pg_relation_size(r.oid) > 0, false) as "mayHoldRows",
    array(select (pg_identify_object('pg_class'::regclass, inhparent, 0)).identity
      from pg_inherits where inhrelid = r.oid order by inhseqno) as inherits,
    array(select json_build_object('name', conname, 'columns', ${columnNames('conrelid', 'conkey')},
        'expression', pg_get_expr(conbin, conrelid))
      from pg_constraint where conrelid = r.oid and contype = 'c' order by conname) as checks,
    array(select json_build_object('name', tgname,
        'fires', case tgenabled when 'O' then 'origin' when 'R' then 'replica' else 'always' end)
      from pg_trigger t where tgrelid = r.oid and tgenabled <> 'D' and (not tgisinternal or tgconstraint = 0)
        and (select pronamespace::regnamespace::text from pg_proc where oid = t.tgfoid) <> '_goldstage'
      order by tgname) as triggers
  from ${RELATIONS} r where r.relkind in ('r', 'p') order by r.id collate "C"`;

const KEYS = `
  select r.id as "table", i.indisprimary as "primary", not i.indimmediate as "deferrable",
    ${columnNames('r.oid', '(i.indkey::int2[])[0:i.indnkeyatts - 1]')} as columns
  from pg_index i join ${RELATIONS} r on r.oid = i.indrelid
  where i.indisunique and i.indpred is null and i.indexprs is null
  order by i.indisprimary desc, i.indkey::text`;

const FOREIGN_KEYS = `
  select c.conname as name, r.id as "table", ${columnNames('c.conrelid', 'c.conkey')} as columns,
    (pg_identify_object('pg_class'::regclass, c.confrelid, 0)).identity as parent,
    ${columnNames('c.confrelid', 'c.confkey')} as "parentColumns",
    c.confmatchtype = 'f' as "matchFull", c.convalidated as validated, pg_get_constraintdef(c.oid) as definition,
    coalesce((to_jsonb(c) ->> 'conperiod')::boolean, false) as temporal
  from pg_constraint c join ${RELATIONS} r on r.oid = c.conrelid
  where c.contype = 'f' and c.conparentid = 0 order by r.id collate "C", c.conname`;

const CUSTOM_SETTINGS = `
  select distinct lower(found[1]) as name
  from pg_proc, regexp_matches(prosrc,
    '(?:set_config[[:space:]]*[(][[:space:]]*''+|set[[:space:]]+(?:local[[:space:]]+|session[[:space:]]+)?)([[:alpha:]_][[:alnum:]_]*[.][[:alpha:]_][[:alnum:]_.]*)',
    'gi') found
  where pronamespace::regnamespace::text not in ('pg_catalog', 'information_schema', '_goldstage') order by 1`;

/** A partitioned table has no file of its own, and holds what its partitions do. */
function markFilledParents(tables: Table[]): void {
  const byId = new Map(tables.map((table) => [table.id, table]));
  const parentOf = (table: Table) => byId.get(table.partitionOf ?? '');
  for (const table of tables.filter(({ mayHoldRows }) => mayHoldRows)) {
    for (let parent = parentOf(table); parent; parent = parentOf(parent)) parent.mayHoldRows = true;
  }
}

async function readTables(query: CatalogQuery): Promise<Table[]> {
  const columns = await readColumns(query);
  const keysByTable = groupBy(await select<KeyRow>(query, KEYS), (key) => key.table);
  const tables = (await select<TableRow>(query, TABLES)).map(({ isPartition, inherits, ...row }): Table => {
    const keys = keysByTable.get(row.id) ?? [];
    return {
      ...row,
      partitionOf: isPartition ? (inherits[0] ?? null) : null,
      inherits: isPartition ? [] : inherits,
      columns: columns.get(row.id) ?? [],
      primaryKey: keys.find((key) => key.primary)?.columns ?? null,
      uniqueKeys: keys.map((key) => key.columns),
      deferrableKeys: keys.filter((key) => key.deferrable).map((key) => key.columns),
    };
  });
  markFilledParents(tables);
  return tables;
}

/** Only reads, and needs no grant. Types and expressions are spelt for the session's search path. */
export async function readCatalog(query: CatalogQuery): Promise<Catalog> {
  const tables = await readTables(query);
  const ids = new Set(tables.map((table) => table.id));
  return {
    tables,
    foreignKeys: (await select<ForeignKey>(query, FOREIGN_KEYS)).filter((key) => ids.has(key.parent)),
    unvalidatedChecks: await readUnvalidatedChecks(query),
    ...(await readFromRoutines(query, tables)),
  };
}

/** The parts of a catalog that may change with the body of a routine. */
export async function readFromRoutines(query: CatalogQuery, tables: Table[]) {
  return {
    sequences: await readSequences(query, tables),
    materializedViews: await readMaterializedViews(query),
    customSettings: (await select<{ name: string }>(query, CUSTOM_SETTINGS)).map(({ name }) => name),
  };
}
