/** Some of a table's rows, as children. */
export interface ChildOptions {
  table: string;
  /** The columns of the key to follow. Omitted: every key. */
  by?: readonly string[];
  /** An SQL condition that narrows the rows, with `$1`, `$2`… for `args`. */
  where?: string;
  args?: readonly unknown[];
}

export interface TakeOptions {
  /** Tables whose rows follow the rows that they refer to: `['orders', 'order_lines']` goes down two levels. */
  children?: readonly (string | ChildOptions)[];
  /** Tables whose rows also follow rows that came only as parents, such as the prices of a line's product. */
  childrenOfParents?: readonly (string | ChildOptions)[];
}

/**
 * Names rows of the source. Their parents follow by foreign key, to any depth.
 * @param where An SQL condition, with `$1`, `$2`… for `args`. Omitted: the whole table.
 */
export type Take = (table: string, where?: string, args?: readonly unknown[], options?: TakeOptions) => void;

export interface PlanContext {
  /** The source's clock, or `--now`. */
  now: Date;
}

/** Says which rows a case needs. A `--param` value arrives as text. */
export type ExportPlan<P = Record<string, unknown>> = (take: Take, params: P, context: PlanContext) => unknown;

/** A composite or polymorphic reference. */
export interface Link {
  /** Such as `payments(payable_id)`. */
  from: string;
  /** Such as `invoices(id)`. */
  to: string;
  /** An SQL condition on the rows of `from` that the link holds for. */
  where?: string;
}

/** References that the schema lacks: `{ 'doc_lines.product': 'products.code' }`, or a list. */
export type Links = Readonly<Record<string, string>> | readonly Link[];

/**
 * Gives what stands in for a value; it is not called for NULL. `value` and the cells of `row` are PostgreSQL's text,
 * not yet masked. At a path into JSON, `value` is a string's content, or else the JSON text.
 */
export type MaskFunction = (value: string, row: Readonly<Record<string, string | null>>) => unknown;

/**
 * - `keep`: the value as it is
 * - `null`: NULL
 * - `text`: a pseudonym of the same shape
 * - `name`, `email`: a pseudonym that reads as one
 * - `shift`: a date, moved by a secret number of days
 */
export type MaskRule = 'keep' | 'null' | 'text' | 'name' | 'email' | 'shift' | MaskFunction;

/** `'table.column'`, `'table.*'`, `'*.column'` or a path into JSON (`'charges.properties.amount'`) → rule. */
export type MaskRules = Readonly<Record<string, MaskRule>>;
