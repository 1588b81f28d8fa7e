import { groupBy } from '../system/group-by.js';
import type { Column, Sequence, SequenceColumn, Table } from './catalog.js';
import { type CatalogQuery, RELATIONS, select } from './catalog-query.js';
import { nameParts } from './find-table.js';
import { SequenceCalls } from './sequence-calls.js';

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
  where not t.tgisinternal and p.prosrc ~* 'new[.].*[(]'`;

const NUMBER_TYPES = new Set(['int2', 'int4', 'int8', 'numeric', 'float4', 'float8']);

const NEXTVAL = /nextval\s*\(+\s*'((?:[^']|'')+)'/gi;
/** `new.id := nextval('name')` in a trigger, perhaps inside `coalesce`. */
const ASSIGNMENT = /\bnew\.(\w+|"[^"]+")\s*:?=\s*(?:coalesce\s*\([^,;]+,\s*)?nextval\s*\(\s*'((?:[^']|'')+)'/gi;
/** `new.id := next_id()`, likewise. */
const ANY_ASSIGNMENT = /\bnew\.(\w+|"[^"]+")\s*:?=\s*(?:coalesce\s*\([^,;]+,\s*)?([^;]+)/gi;
/** A default that is a fixed text followed by the number, perhaps padded. */
const PREFIXED = /^\(*(?:'((?:[^']|'')*)'::[a-z ]+ \|\| )?(?:\(|lpad\(|to_char\()*nextval\(/;

const unquote = (text: string) => text.replaceAll("''", "'");

/** Null for a column in whose values the sequence's number cannot be told. */
function linkTo(table: Table, column: Column): SequenceColumn | null {
  if (column.array) return null;
  const link = { table: table.id, column: column.name };
  if (NUMBER_TYPES.has(column.baseType)) return { ...link, prefix: null };
  const isText = column.category === 'S';
  if (!isText) return null;
  if (column.default === null) return { ...link, prefix: '' };
  const match = PREFIXED.exec(column.default);
  if (!match) return null;
  return { ...link, prefix: unquote(match[1] ?? '') };
}

/** The schema's sequences, and the columns that each has been found to fill. */
class SequenceLinks {
  private readonly byName: Map<string, SequenceRow[]>;
  private readonly byOwner: Map<string, SequenceRow[]>;
  private readonly links: Map<SequenceRow, Map<Column, SequenceColumn>>;

  constructor(
    rows: SequenceRow[],
    private readonly calls: SequenceCalls,
  ) {
    this.byName = groupBy(rows, (row) => row.name);
    this.byOwner = groupBy(rows, (row) => row.owner?.table ?? '');
    this.links = new Map(rows.map((row) => [row, new Map()]));
  }

  linkOwned(table: Table): void {
    for (const row of this.byOwner.get(table.id) ?? []) this.link(row, table, row.owner?.column);
  }

  linkDefaults(table: Table): void {
    for (const column of table.columns) {
      const calls = column.default?.matchAll(NEXTVAL) ?? [];
      for (const [, literal = ''] of calls) this.link(this.namedBy(literal), table, column.name);
      this.linkDraw(table, column.name, column.default ?? '');
    }
  }

  linkAssignments(table: Table, triggerBody: string): void {
    for (const [, column = '', literal = ''] of triggerBody.matchAll(ASSIGNMENT)) {
      this.link(this.namedBy(literal), table, nameParts(column)?.[0]);
    }
    for (const [, column = '', expression = ''] of triggerBody.matchAll(ANY_ASSIGNMENT)) {
      this.linkDraw(table, nameParts(column)?.[0], expression);
    }
  }

  /** Hibernate and its kin call nextval themselves: only the name ties such a sequence to its table. */
  linkByConvention(table: Table): void {
    if (table.primaryKey?.length !== 1) return;
    const [keyName] = table.primaryKey;
    const key = table.columns.find(({ name }) => name === keyName);
    if (!key || key.hasDefault) return;
    const usualNames = [`${table.name}_seq`, `${table.name}_${key.name}_seq`];
    for (const row of usualNames.flatMap((name) => this.byName.get(name) ?? [])) {
      const isUnlinked = this.links.get(row)?.size === 0;
      if (isUnlinked && row.schema === table.schema) this.link(row, table, key.name);
    }
  }

  sequences(): Sequence[] {
    return [...this.links].map(([row, columns]) => {
      const { id, descending, min, max } = row;
      return { id, descending, min, max, columns: [...columns.values()] };
    });
  }

  /** Links a column to the sequence whose number `expression` gives, however many functions hand that on. */
  private linkDraw(table: Table, columnName: string | undefined, expression: string): void {
    const draw = this.calls.drawIn(expression);
    const column = table.columns.find(({ name }) => name === columnName);
    const row = draw && this.namedBy(draw.sequence);
    if (!row || !column || column.array) return;
    const link = { table: table.id, column: column.name };
    if (column.category === 'S') this.links.get(row)?.set(column, { ...link, prefix: draw.prefix });
    else if (draw.prefix === '') this.link(row, table, column.name);
  }

  private namedBy(literal: string): SequenceRow | undefined {
    const parts = nameParts(unquote(literal)) ?? [];
    const [name = '', schema] = parts.toReversed();
    const candidates = this.byName.get(name) ?? [];
    if (schema === undefined) return candidates.find((row) => row.visible);
    return candidates.find((row) => row.schema === schema);
  }

  private link(row: SequenceRow | undefined, table: Table, columnName: string | undefined): void {
    const column = table.columns.find(({ name }) => name === columnName);
    if (!row || !column) return;
    const link = linkTo(table, column);
    if (link) this.links.get(row)?.set(column, link);
  }
}

export async function readSequences(query: CatalogQuery, tables: Table[]): Promise<Sequence[]> {
  const links = new SequenceLinks(await select<SequenceRow>(query, SEQUENCES), await SequenceCalls.read(query));
  const triggers = await select<{ table: string; body: string }>(query, TRIGGER_BODIES);
  const triggersByTable = groupBy(triggers, ({ table }) => table);
  for (const table of tables) {
    links.linkOwned(table);
    links.linkDefaults(table);
    for (const { body } of triggersByTable.get(table.id) ?? []) links.linkAssignments(table, body);
  }
  for (const table of tables) links.linkByConvention(table);
  return links.sequences();
}
