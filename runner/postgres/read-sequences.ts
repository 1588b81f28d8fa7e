import { groupBy } from '../system/group-by.js';
import type { Column, Sequence, SequenceColumn, Table } from './catalog.js';
import { type CatalogQuery, RELATIONS, select } from './catalog-query.js';
import { nameParts } from './find-table.js';

interface SequenceRow extends Omit<Sequence, 'columns'> {
  schema: string;
  name: string;
  visible: boolean;
  owner: { table: string; column: string } | null;
}

const SEQUENCES = `
  select r.id, r.schema, r.relname as name, pg_table_is_visible(r.oid) as visible, s.seqincrement < 0 as descending,
    s.seqmin::text as min, s.seqmax::text as max,
    (select json_build_object('table', (pg_identify_object(refclassid, refobjid, 0)).identity, 'column', a.attname)
      from pg_depend join pg_attribute a on a.attrelid = refobjid and a.attnum = refobjsubid
      where classid = 'pg_class'::regclass and objid = r.oid and refclassid = classid limit 1) as owner
  from ${RELATIONS} r join pg_sequence s on s.seqrelid = r.oid order by r.id collate "C"`;

const TRIGGER_BODIES = `
  select r.id as "table", p.prosrc as body
  from pg_trigger t join ${RELATIONS} r on r.oid = t.tgrelid join pg_proc p on p.oid = t.tgfoid
  where not t.tgisinternal and p.prosrc ~* 'nextval'`;

const NEXTVAL = /nextval\s*\(+\s*'((?:[^']|'')+)'/gi;
const ASSIGNMENT = /\bnew\.(\w+|"[^"]+")\s*:?=\s*(?:coalesce\s*\([^,;]+,\s*)?nextval\s*\(\s*'((?:[^']|'')+)'/gi;
/** A default that is a fixed text followed by the number, perhaps padded. */
const PREFIXED = /^\(*(?:'((?:[^']|'')*)'::[a-z ]+ \|\| )?(?:\(|lpad\(|to_char\()*nextval\(/;

const unquote = (text: string) => text.replaceAll("''", "'");

/** Null for a column in whose values the sequence's number cannot be told. */
function linkTo(table: Table, column: Column | undefined): SequenceColumn | null {
  if (!column || column.array) return null;
  const link = { table: table.id, column: column.name };
  if (/^(int[248]|numeric|float[48])$/.test(column.baseType)) return { ...link, prefix: null };
  const prefixed = column.category === 'S' ? PREFIXED.exec(column.default ?? 'nextval(') : null;
  return prefixed && { ...link, prefix: unquote(prefixed[1] ?? '') };
}

export async function readSequences(query: CatalogQuery, tables: Table[]): Promise<Sequence[]> {
  const rows = await select<SequenceRow>(query, SEQUENCES);
  const bodies = groupBy(await select<{ table: string; body: string }>(query, TRIGGER_BODIES), (row) => row.table);
  const byName = groupBy(rows, (row) => row.name);
  const byOwner = groupBy(rows, (row) => row.owner?.table ?? '');
  const links = new Map(rows.map((row) => [row, new Map<Column, SequenceColumn>()]));

  const named = (literal: string) => {
    const [name = '', schema] = (nameParts(unquote(literal)) ?? []).reverse();
    return byName.get(name)?.find((row) => (schema === undefined ? row.visible : row.schema === schema));
  };
  const link = (row: SequenceRow | undefined, table: Table, name: string | undefined) => {
    const column = table.columns.find((candidate) => candidate.name === name);
    const found = linkTo(table, column);
    if (row && column && found) links.get(row)?.set(column, found);
  };

  for (const table of tables) {
    for (const row of byOwner.get(table.id) ?? []) link(row, table, row.owner?.column);
    for (const column of table.columns) {
      for (const [, sequence = ''] of column.default?.matchAll(NEXTVAL) ?? [])
        link(named(sequence), table, column.name);
    }
    for (const { body } of bodies.get(table.id) ?? []) {
      for (const [, column = '', sequence = ''] of body.matchAll(ASSIGNMENT)) {
        link(named(sequence), table, nameParts(column)?.[0]);
      }
    }
  }
  // Hibernate and its kin call nextval themselves: only the name ties such a sequence to its table.
  for (const table of tables) {
    const key = table.columns.find(({ name }) => table.primaryKey?.length === 1 && table.primaryKey[0] === name);
    if (!key || key.hasDefault) continue;
    for (const row of [`${table.name}_seq`, `${table.name}_${key.name}_seq`].flatMap(
      (name) => byName.get(name) ?? [],
    )) {
      if (row.schema === table.schema && links.get(row)?.size === 0) link(row, table, key.name);
    }
  }
  return [...links].map(([{ id, descending, min, max }, columns]) => ({
    id,
    descending,
    min,
    max,
    columns: [...columns.values()],
  }));
}
