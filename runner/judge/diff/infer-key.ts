import { SEPARATOR } from '../../dumps/table-line.js';

type Cells = readonly string[];

const MAX_KEY_COLUMNS = 6;

export function keyOf(row: Cells, key: readonly number[]): string {
  return key.map((column) => row[column]).join(SEPARATOR);
}

const keysOf = (rows: readonly Cells[], key: readonly number[]) => new Set(rows.map((row) => keyOf(row, key)));

/**
 * Guesses which columns identify a row, from samples: the leftmost ones that tell the rows of `table` apart and on
 * which some removed row agrees with some added row. Empty when there is no good guess.
 */
export function inferKey(table: readonly Cells[], removed: readonly Cells[], added: readonly Cells[]): number[] {
  const rows = [...table, ...removed];
  const all = [...(rows[0] ?? []).keys()];
  const wanted = keysOf(rows, all).size;
  const key: number[] = [];
  let distinct = 0;
  for (const column of all) {
    const trial = [...key, column];
    const addedKeys = keysOf(added, trial);
    if (!removed.some((row) => addedKeys.has(keyOf(row, trial)))) continue;
    const count = keysOf(rows, trial).size;
    if (count <= distinct) continue;
    key.push(column);
    distinct = count;
    if (distinct === wanted) return key;
    if (key.length === MAX_KEY_COLUMNS) break;
  }
  return key[0] === 0 ? key : [];
}
