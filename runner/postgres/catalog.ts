/** The tables, keys and sequences of a database, as plain JSON. goldstage's own schema and extensions' are left out. */
export interface Catalog {
  tables: Table[];
  foreignKeys: ForeignKey[];
  sequences: Sequence[];
  /** Quoted ids, in an order in which they can be refreshed. */
  materializedViews: string[];
}

export interface Table {
  /** Quoted where needed and always qualified, such as `public.items` or `"Sales Dept"."Order"`: safe in SQL. */
  id: string;
  schema: string;
  name: string;
  /** Whether its bare name finds it on the search path. */
  visible: boolean;
  partitioned: boolean;
  /** The id of the table that it is a partition of. */
  partitionOf: string | null;
  /** Ids of the tables that it inherits from, partitioning aside. */
  inherits: string[];
  columns: Column[];
  primaryKey: string[] | null;
  /** Every set of plain columns with a unique index, the primary key included. */
  uniqueKeys: string[][];
  checks: { name: string; columns: string[]; expression: string }[];
}

export interface Column {
  name: string;
  /** As `format_type` gives it: safe in a cast. */
  type: string;
  /** `pg_type.typname` after domains, and for an array of its element: `int4`, `varchar`, `jsonb`, `citext`. */
  baseType: string;
  /** `pg_type.typcategory` of that base type: N number, S string, D date or time, E enum, R range, B boolean… */
  category: string;
  array: boolean;
  notNull: boolean;
  hasDefault: boolean;
  /** Computed by the server: it cannot be loaded. */
  generated: boolean;
  /** Of `varchar(n)` and `char(n)`. */
  maxLength: number | null;
  /** Of `numeric(p, s)`. */
  scale: number | null;
  /** The CHECK expressions of its domains, on `VALUE`. */
  domainChecks: string[];
}

/** As declared: the copies that partitions inherit are left out. */
export interface ForeignKey {
  name: string;
  table: string;
  columns: string[];
  parent: string;
  parentColumns: string[];
  matchFull: boolean;
  /** False for NOT VALID. */
  validated: boolean;
}

export interface Sequence {
  /** Quoted and qualified. */
  id: string;
  descending: boolean;
  /** The columns that it fills, by identity, ownership or a `nextval` default. */
  columns: { table: string; column: string }[];
}
