import { SEPARATOR } from '../../dumps/table-line.js';
import { holdsUnmatchedLabel } from './match-labels.js';

type Cells = readonly string[];

const MAX_KEY_COLUMNS = 6;
/** The first column of an automatic stage. */
const KINDS_OF_CHANGE = ['added', 'changed', 'removed'];

export function keyOf(row: Cells, key: readonly number[]): string {
  return key.map((column) => row[column]).join(SEPARATOR);
}

function keysOf(rows: readonly Cells[], key: readonly number[]): Set<string> {
  return new Set(rows.map((row) => keyOf(row, key)));
}

/** A label with no counterpart on the other side says nothing of which row it is in. */
export function canIdentify(column: number, rows: readonly Cells[]): boolean {
  return !rows.some((row) => holdsUnmatchedLabel(row[column] ?? ''));
}

function pairsSomeRow(key: readonly number[], removed: readonly Cells[], added: readonly Cells[]): boolean {
  const addedKeys = keysOf(added, key);
  return removed.some((row) => addedKeys.has(keyOf(row, key)));
}

/** `added` may tell a row from the others, and does not tell a reader which it is. */
function withSecondColumn(key: number[], removed: readonly Cells[], added: readonly Cells[]): number[] {
  const isKindAlone = key.join() === '0' && removed.every(([kind = '']) => KINDS_OF_CHANGE.includes(kind));
  if (!isKindAlone || !canIdentify(1, removed)) return key;
  const addedKeys = keysOf(added, [0, 1]);
  return removed.every((row) => row.length > 2 && addedKeys.has(keyOf(row, [0, 1]))) ? [0, 1] : key;
}

/**
 * Guesses which columns identify a row, from samples: the leftmost ones that tell the rows of `table` apart and on
 * which some removed row agrees with some added row. Empty when there is no good guess.
 */
export function inferKey(table: readonly Cells[], removed: readonly Cells[], added: readonly Cells[]): number[] {
  const rows = [...table, ...removed];
  const [firstRow = []] = rows;
  const allColumns = [...firstRow.keys()];
  const distinctRows = keysOf(rows, allColumns).size;

  const key: number[] = [];
  let distinctKeys = 0;
  for (const column of allColumns) {
    if (!canIdentify(column, removed)) continue;
    const candidate = [...key, column];
    if (!pairsSomeRow(candidate, removed, added)) continue;
    const distinctCandidates = keysOf(rows, candidate).size;
    if (distinctCandidates <= distinctKeys) continue;

    key.push(column);
    distinctKeys = distinctCandidates;
    if (distinctKeys === distinctRows) return withSecondColumn(key, removed, added);
    if (key.length === MAX_KEY_COLUMNS) break;
  }
  // A key that leaves some rows alike is trusted only if it starts the row.
  const startsRow = key[0] === 0;
  return startsRow ? key : [];
}
