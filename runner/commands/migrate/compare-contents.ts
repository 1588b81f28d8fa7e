import { keyOn, subtractRows } from '../upkeep/row-sets.js';
import type { Contents, SchemaShape } from '../upkeep/shape.js';
import type { RowKeys } from './row-keys.js';

export interface ContentDifference {
  table: string;
  /** Those whose values differ; none when it is the rows that are missing, surplus or put together otherwise. */
  columns: string[];
  /** One row that differs, for a message. */
  example: string;
}

/** Where `actual` does not hold just the `expected` rows and some of those `given` by the schema. */
export function compareContents(
  shape: SchemaShape,
  keys: RowKeys,
  expected: Contents,
  actual: Contents,
  given: Contents,
): ContentDifference[] {
  return [...new Set([...expected.keys(), ...actual.keys()])].flatMap((table) => {
    const [wanted = [], got = []] = [expected.get(table), actual.get(table)];
    const steady = keys.steady(table);
    const keyOf = keyOn(steady);
    const missing = subtractRows(wanted, got, keyOf);
    const surplus = subtractRows(subtractRows(got, wanted, keyOf), given.get(table) ?? [], keyOf);
    const [row] = [...missing, ...surplus];
    if (!row) return [];
    const names = shape.tables.get(table)?.columns.map(({ name }) => name) ?? [];
    const differing = steady.filter((index) => subtractRows(missing, surplus, keyOn([index])).length > 0);
    const cells = names.map((name, index) => `${name}=${row[index] ?? 'NULL'}`).join(' ');
    return [
      {
        table,
        columns: names.filter((_, index) => differing.includes(index)),
        example: `${missing.length > 0 ? 'lacks' : 'has'} the row ${cells}`,
      },
    ];
  });
}
