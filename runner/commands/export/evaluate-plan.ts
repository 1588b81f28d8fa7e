import type { ExportPlan } from '../../model/export.js';
import { messageOf, UsageError } from '../../system/errors.js';
import { suggest } from '../../system/suggest.js';

/** Some rows of a table. Without a condition, all. */
export interface TableRows {
  table: string;
  where: string | null;
  args: unknown[];
}

/** One entry of `children` or `childrenOfParents`. */
export interface ChildRule extends TableRows {
  /** Null: by every key. */
  by: string[] | null;
}

export type ChildOption = 'children' | 'childrenOfParents';

/** One call of `take`, as plain data. */
export type Taking = TableRows & Record<ChildOption, ChildRule[]>;

const OPTIONS = ['children', 'childrenOfParents'];
const CHILD_KEYS = ['table', 'by', 'where', 'args'];

function optionsIn(value: unknown, known: string[], complaint: string): Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw new Error(complaint);
  const unknown = Object.keys(value).find((name) => !known.includes(name));
  if (unknown) throw new Error(`"${unknown}" is not an option.${suggest(unknown, known)}`);
  return { ...value };
}

function readArgs(args: unknown, place: string): unknown[] {
  if (!Array.isArray(args)) throw new Error(`${place} must be a list of values`);
  const missing = args.indexOf(undefined);
  if (missing >= 0) throw new Error(`$${missing + 1} is undefined. Is a param missing?`);
  return args;
}

function readCondition(where: unknown, place: string): string | null {
  if (where === undefined || where === null) return null;
  if (typeof where !== 'string') throw new Error(`${place} must be an SQL condition`);
  return where.trim() || null;
}

function readKey(by: unknown, table: string): string[] | null {
  if (by === undefined) return null;
  const isColumnList = Array.isArray(by) && by.length > 0 && by.every((column) => typeof column === 'string');
  if (!isColumnList) throw new Error(`"by" of ${table} must be a list of columns, such as ['order_id']`);
  return [...by];
}

function toChildRule(entry: unknown, option: ChildOption): ChildRule {
  if (typeof entry === 'string') return { table: entry, by: null, where: null, args: [] };
  const complaint = `${option} must be a list of tables, each a name or { table, by, where, args }`;
  const { table, by, where, args } = optionsIn(entry, CHILD_KEYS, complaint);
  if (typeof table !== 'string') throw new Error(complaint);
  return {
    table,
    by: readKey(by, table),
    where: readCondition(where, `"where" of ${table}`),
    args: readArgs(args ?? [], `"args" of ${table}`),
  };
}

function childRules(options: Record<string, unknown>, option: ChildOption): ChildRule[] {
  const list = options[option] ?? [];
  if (!Array.isArray(list)) throw new Error(`${option} must be a list of tables`);
  return list.map((entry) => toChildRule(entry, option));
}

function toTaking(table: unknown, where: unknown, args: unknown, options: unknown): Taking {
  if (typeof table !== 'string') throw new Error("its first argument must be a table's name");
  const rows = {
    table,
    where: readCondition(where, 'its second argument'),
    args: readArgs(args, 'its third argument'),
  };
  const given = optionsIn(options, OPTIONS, 'its options must be an object');
  return {
    ...rows,
    children: childRules(given, 'children'),
    childrenOfParents: childRules(given, 'childrenOfParents'),
  };
}

/** What the takes and their children name. */
export function allTableRows(takings: Taking[]): TableRows[] {
  return takings.flatMap((taking) => [taking, ...taking.children, ...taking.childrenOfParents]);
}

/** Calls a plan, which reads nothing itself: it only lists what to take. */
export async function evaluatePlan<P>(plan: ExportPlan<P>, params: P, now: Date): Promise<Taking[]> {
  const takings: Taking[] = [];
  const take = (table: unknown, where?: unknown, args?: unknown, options?: unknown) => {
    try {
      takings.push(toTaking(table, where, args ?? [], options ?? {}));
    } catch (error) {
      throw new Error(`take('${String(table)}'): ${messageOf(error)}`);
    }
  };
  try {
    await plan(take, params, { now });
  } catch (error) {
    throw new UsageError(`The export plan failed: ${messageOf(error)}`);
  }
  if (takings.length === 0) throw new UsageError('The export plan took nothing. Call take(table, where, args) in it.');
  return takings;
}
