/** The tables, keys and sequences of a database, as plain JSON. goldstage's own schema and extensions' are left out. */
export interface Catalog {
  tables: Table[];
  foreignKeys: ForeignKey[];
  sequences: Sequence[];
  /** Those of a table come before those of its heirs. */
  unvalidatedChecks: UnvalidatedCheck[];
  /** In an order in which they can be refreshed. */
  materializedViews: MaterializedView[];
  /** Names such as `app.tenant` that functions set. The server lists them nowhere. */
  customSettings: string[];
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
  /** The unique keys that a trigger enforces, because they are deferrable. */
  deferrableKeys: string[][];
  /** Its own enabled triggers, and in which `session_replication_role` they fire. */
  triggers: { name: string; fires: 'origin' | 'replica' | 'always' }[];
  /** Whether row security binds even its owner. */
  forcesRowSecurity: boolean;
  /** False when it is certain that neither it nor a partition of it held a row when the catalog was read. */
  mayHoldRows: boolean;
}

export interface Column {
  name: string;
  /** As `format_type` gives it: safe in a cast. */
  type: string;
  /** Likewise, but after domains: a cast to it takes the stored values that a domain's NOT VALID check would refuse. */
  plainType: string;
  /** `pg_type.typname` after domains, and for an array of its element: `int4`, `varchar`, `jsonb`, `citext`. */
  baseType: string;
  /** `pg_type.typcategory` of that base type: N number, S string, D date or time, E enum, R range, B boolean… */
  category: string;
  array: boolean;
  notNull: boolean;
  hasDefault: boolean;
  /** The SQL that gives its default, be it its own, its domain's or an identity's. */
  default: string | null;
  /** The type that the server reports for it in a result. */
  typeOid: number;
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
  /** Whether its last column is a PERIOD, which the parents' ranges must cover together. */
  temporal: boolean;
  /** False for NOT VALID. */
  validated: boolean;
  /** What follows `ADD CONSTRAINT name`. */
  definition: string;
}

/** A CHECK or NOT NULL constraint that is NOT VALID: it binds new rows, and not those that were there before it. */
export interface UnvalidatedCheck {
  name: string;
  /** What follows `ALTER`: `table public.items` or `domain public.price`. */
  owner: string;
  /** Null for a domain's. */
  table: string | null;
  /** What follows `ADD CONSTRAINT name`. */
  definition: string;
}

export interface Sequence {
  /** Quoted and qualified. */
  id: string;
  descending: boolean;
  min: string;
  max: string;
  /** The columns that it fills: by identity, ownership, a default, a trigger or, failing those, its name. */
  columns: SequenceColumn[];
}

export interface SequenceColumn {
  table: string;
  column: string;
  /** For a text column, what stands before the number, such as `INV-`. Null for a column of numbers. */
  prefix: string | null;
  /** Set for a text column whose prefix is not known: its number is the digits at its end. */
  afterAnyText?: true;
}

export interface MaterializedView {
  /** Quoted and qualified. */
  id: string;
  /** Ids of the tables that it reads, also through views. */
  sources: string[];
  /** Whether it is unpopulated, or calls a function that could read any table. */
  opaque: boolean;
}
