import type { Column } from '../../../postgres/catalog.js';
import { quoteName } from '../../../sql/quote.js';
import type { TableRows } from '../evaluate-plan.js';
import { cellsOfKey, type SlicePart } from '../slice.js';
import type { End } from './references.js';

export interface SourceQuery {
  sql: string;
  args: readonly unknown[];
}

/** A further condition on the rows that keys find. */
export type Narrowing = Pick<TableRows, 'where' | 'args'>;

const ALL_ROWS: Narrowing = { where: null, args: [] };

/** Every row starts with its table, its place in it, and the number of the key that found it. */
export const LEADING_CELLS = 3;

function selectList(part: SlicePart, keyNumber: string): string {
  const columns = part.table.columns.map(({ name }) => quoteName(name));
  const conditions = [...part.conditions.keys()].map((where) => `(${where}) is true`);
  return ['tableoid', 'ctid', keyNumber, ...columns, ...conditions].join(', ');
}

export function selectTaken(part: SlicePart, from: string, where: string | null): string {
  return `select ${selectList(part, 'null')} from ${from} where (${where ?? 'true'}\n)`;
}

/** A key is cast to its column's kind of type, so that the index is used; never to a length, which would cut it. */
function comparison(column: Column, origin: Column, key: string): string {
  const name = quoteName(column.name);
  if (column.category === 'S' && !column.array) {
    const type = { text: 'text', varchar: 'text', bpchar: 'bpchar' }[column.baseType] ?? column.plainType;
    return `${name} = ${origin.baseType === 'bpchar' ? `${key}::bpchar` : key}::${type}`;
  }
  if (column.category === origin.category) return `${name} = ${key}::${origin.plainType}`;
  if (column.baseType.startsWith('int')) return `${name} = substring(${key} from '^-?[0-9]{1,18}$')::int8`;
  if (column.baseType === 'uuid') return `${name} = substring(${key} from '^[0-9a-fA-F-]{36}$')::uuid`;
  return `${name}::text = ${key}`;
}

/** The rows at `end` that match keys read at `origin`. Keys travel as arrays, so one statement takes thousands. */
export function selectByKeys(
  part: SlicePart,
  end: End,
  origin: End,
  keys: string[],
  narrowing: Narrowing = ALL_ROWS,
): SourceQuery {
  const tuples = keys.map(cellsOfKey);
  const names = end.columns.map((_, at) => `"goldstage key ${at}"`);
  const arrays = names.map((_, at) => `$${narrowing.args.length + at + 1}::text[]`);
  const matches = end.columns.map((column, at) => {
    const [other = column, key = ''] = [origin.columns[at], names[at]];
    const isPeriod = end.temporal && at === names.length - 1;
    return isPeriod ? `${quoteName(column.name)} && ${key}::${other.plainType}` : comparison(column, other, key);
  });
  const number = '"goldstage key"';
  return {
    sql: `select ${selectList(part, number)}
      from ${end.sql}, unnest(${arrays.join(', ')}) with ordinality "goldstage keys" (${[...names, number].join(', ')})
      where ${[...matches, end.where ?? 'true', `(${narrowing.where ?? 'true'}\n)`].join(' and ')}`,
    args: [...narrowing.args, ...names.map((_, at) => tuples.map((tuple) => tuple[at]))],
  };
}
