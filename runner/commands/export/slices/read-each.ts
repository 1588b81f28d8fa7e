import type { Params } from '../../../model/definition.js';
import { splitStatements } from '../../../sql/split.js';
import { UsageError } from '../../../system/errors.js';
import { type Snapshot, SourceError } from '../source/snapshot.js';

/** The rows of `--each`, as params. Their values are text, as those of `--param` are. */
export async function readEach(snapshot: Snapshot, each: string): Promise<Params[]> {
  const [query, ...more] = splitStatements(each);
  if (!query || more.length > 0)
    throw new UsageError('--each must be one query, such as: select id as customer from customers');

  const asText = 'select json_object_agg(key, value) from json_each_text(row_to_json(_each))';
  const rows = await snapshot
    .rows(`select (${asText}) from (\n${each.slice(query.start, query.end)}\n) _each`)
    .catch((error: unknown) => {
      throw error instanceof SourceError ? new UsageError(`Cannot run the query of --each. ${error.message}`) : error;
    });
  const distinct = new Set(rows.map(([json]) => json ?? '{}'));
  if (distinct.size === 0) throw new UsageError('The query of --each gave no row, so there is no slice.');
  return Array.from(distinct, (json) => JSON.parse(json));
}
