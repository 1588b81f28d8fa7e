import type { Params } from '../../model/definition.js';
import { nameParts } from '../../postgres/find-table.js';
import { applyEdits } from '../../sql/edits.js';
import { placeholders } from '../../sql/parameters.js';
import { is, scan } from '../../sql/scan.js';
import { UsageError } from '../../system/errors.js';
import { suggest } from '../../system/suggest.js';
import type { Seed } from './suite-draft.js';

/** The params that a text names as `:name`, each once. `flag` is where it was given. */
export function paramsNamedIn(sql: string, params: Params, flag: string): string[] {
  const names = [...new Set(placeholders(sql).map(({ name }) => name))];
  const unknown = names.find((name) => !Object.hasOwn(params, name));
  if (unknown === undefined) return names;
  const hint = suggest(unknown, Object.keys(params));
  throw new UsageError(`${flag} uses :${unknown}, so add --param ${unknown}=VALUE.${hint}`);
}

/** Reads `TABLE [where CONDITION]`. An error never repeats the condition: it may hold a person's name. */
export function readSeed(written: string, params: Params): Seed {
  const keyword = scan(written).find((token) => is(token, 'where'));
  const table = written.slice(0, keyword?.start).trim();
  const condition = keyword ? written.slice(keyword.end).trim() : null;
  const isTableName = nameParts(table) !== null || /^[\w.-]+$/.test(table);
  if (!isTableName || condition === '') {
    throw new UsageError("--take must read 'TABLE' or 'TABLE where CONDITION', such as 'orders where id = :order'.");
  }
  const rest = { children: [], childrenOfParents: [] };
  if (condition === null) return { table, where: null, args: [], paramNames: [], ...rest };

  const paramNames = paramsNamedIn(condition, params, '--take');
  const edits = placeholders(condition).map(({ start, end, name }) => {
    return { start, end, text: `$${paramNames.indexOf(name) + 1}` };
  });
  const args = paramNames.map((name) => params[name]);
  return { table, where: applyEdits(condition, edits), args, paramNames, ...rest };
}
