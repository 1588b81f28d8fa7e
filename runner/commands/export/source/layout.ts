import type { Catalog, Table } from '../../../postgres/catalog.js';
import { findTable, shortName } from '../../../postgres/find-table.js';
import { quoteText } from '../../../sql/quote.js';
import { UsageError } from '../../../system/errors.js';

/** A place in the source to read rows from. */
export interface Relation {
  /** For a FROM clause. */
  sql: string;
  /** The suite's table that its rows go to, with only the columns that the source has too. */
  home: Table;
  /** Of a partition: which of the home's rows are its own. */
  where: string | null;
}

/** How the source's tables line up with the suite's. */
export interface SourceLayout {
  source: Catalog;
  target: Catalog;
  homes: Table[];
  /** The source's table for one of the suite's. */
  inSource(targetId: string): Table | undefined;
  /** A table's own rows. Null if the suite has no place for them. */
  own(table: Table): Relation | null;
  /** Its own rows, and those of each table that inherits from it. */
  family(table: Table): Relation[];
  /** The source's columns that a home lacks. */
  leftOut(home: Table): string[];
  /** The CHECKs of a home's partitions. */
  partitionChecks(home: Table): Table['checks'];
  /** Finds a source table that the user named in `place`. */
  named(name: string, place: string): Table;
}

/** A table, and all that inherit from it. */
export function withHeirs(catalog: Catalog, table: Table): Table[] {
  const all = new Set([table]);
  for (const { id } of all) for (const heir of catalog.tables) if (heir.inherits.includes(id)) all.add(heir);
  return [...all];
}

export function partitionRoot(catalog: Catalog, table: Table): Table {
  const parent = table.partitionOf && catalog.tables.find(({ id }) => id === table.partitionOf);
  return parent ? partitionRoot(catalog, parent) : table;
}

/** Types stay the source's, since they are spelt for its session; constraints are those that loading will meet. */
function homeOf(source: Table, target: Table): Table {
  const columns = target.columns.flatMap((column) => {
    const original = source.columns.find(({ name }) => name === column.name);
    return original ? [{ ...column, type: original.type }] : [];
  });
  return { ...target, columns };
}

/** Tables are paired by their full name, or else by the name that finds them on each side's search path. */
function pairTables(source: Catalog, target: Catalog): Map<Table, Table> {
  const byId = new Map(source.tables.map((table) => [table.id, table]));
  const taken = new Set(target.tables.map(({ id }) => id));
  const byName = new Map(source.tables.filter((t) => t.visible && !taken.has(t.id)).map((t) => [t.name, t]));
  const pairs = new Map<Table, Table>();
  for (const table of target.tables) {
    const original = byId.get(table.id) ?? (table.visible ? byName.get(table.name) : undefined);
    if (original) pairs.set(original, table);
  }
  return pairs;
}

export function layOut(source: Catalog, target: Catalog): SourceLayout {
  const pairs = pairTables(source, target);
  const sourceOf = new Map([...pairs].map(([original, table]) => [table.id, original]));
  const homes = new Map<string, Table>();
  for (const [original, table] of pairs) if (!original.partitionOf) homes.set(original.id, homeOf(original, table));
  const byId = new Map(source.tables.map((table) => [table.id, table]));
  const nearestHome = (table: Table | undefined): Table | undefined =>
    table && (homes.get(table.id) ?? nearestHome(byId.get(table.partitionOf ?? table.inherits[0] ?? '')));

  const ownRowsAmongHome = (table: Table): string | null => {
    const id = quoteText(table.id);
    if (table.partitionOf) return `tableoid in (select relid from pg_partition_tree(${id}))`;
    return homes.has(table.id) ? null : `tableoid = ${id}::regclass`;
  };
  const own = (table: Table): Relation | null => {
    const home = nearestHome(table);
    if (!home) return null;
    const sql = table.partitioned ? table.id : `only ${table.id}`;
    return { sql, home, where: ownRowsAmongHome(table) };
  };
  return {
    source,
    target,
    homes: [...homes.values()],
    inSource: (id) => sourceOf.get(id),
    own,
    family: (table) => withHeirs(source, table).flatMap((member) => own(member) ?? []),
    leftOut(home) {
      const names = sourceOf.get(home.id)?.columns.map(({ name }) => name) ?? [];
      return names.filter((name) => !home.columns.some((column) => column.name === name));
    },
    partitionChecks: ({ id }) =>
      target.tables.flatMap((each) => (each.partitionOf && partitionRoot(target, each).id === id ? each.checks : [])),
    named(name, place) {
      const found = findTable(source, name);
      if (found.kind === 'missing')
        throw new UsageError(`${place}: ${found.problem.replace('The schema', 'The source')}`);
      if (own(found.table)) return found.table;
      throw new UsageError(
        `${place}: the suite's schema has no table "${shortName(found.table)}" to load its rows into.`,
      );
    },
  };
}
