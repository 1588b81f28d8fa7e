import { messageOf, UsageError } from '../errors.js';
import { suggest } from '../suggest.js';
import type { ExportPlan } from './types.js';

/** One call of `take`, as plain data. */
export interface Taking {
  table: string;
  where: string | null;
  args: unknown[];
  children: string[];
  childrenOfParents: string[];
}

const OPTIONS = ['children', 'childrenOfParents'];

function tableList(options: Record<string, unknown>, name: string): string[] {
  const list = options[name] ?? [];
  if (Array.isArray(list) && list.every((table) => typeof table === 'string')) return [...list];
  throw new Error(`${name} must be a list of tables`);
}

function toTaking(table: unknown, where: unknown, args: unknown, options: unknown): Taking {
  if (typeof table !== 'string') throw new Error("its first argument must be a table's name");
  if (typeof (where ?? '') !== 'string') throw new Error('its second argument must be an SQL condition');
  if (!Array.isArray(args)) throw new Error('its third argument must be a list of values');
  const missing = args.indexOf(undefined);
  if (missing >= 0) throw new Error(`$${missing + 1} is undefined. Is a param missing?`);
  if (typeof options !== 'object' || Array.isArray(options)) throw new Error('its options must be an object');
  const given = { ...options };
  const unknown = Object.keys(given).find((name) => !OPTIONS.includes(name));
  if (unknown) throw new Error(`"${unknown}" is not an option.${suggest(unknown, OPTIONS)}`);
  return {
    table,
    where: (where as string | undefined)?.trim() || null,
    args,
    children: tableList(given, 'children'),
    childrenOfParents: tableList(given, 'childrenOfParents'),
  };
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
