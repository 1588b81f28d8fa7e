import { formatCell, SEPARATOR, splitLine } from '../../dumps/table-line.js';
import { clip } from './excerpt.js';

/** How a stored table's columns relate to a new one's. */
export interface Alignment {
  /** The columns that both have, in the new order, by their index on each side. */
  shared: { stored: number; fresh: number }[];
  /** Names that only one side has. */
  unshared: string[];
  /** Null when the columns are the same. */
  note: string | null;
}

const MAX_LIST_WIDTH = 300;

function listNames(names: string[]): string {
  return clip(names.map(formatCell).join(', '), MAX_LIST_WIDTH);
}

function describeColumns(names: string[], what: 'added' | 'removed'): string {
  const noun = names.length === 1 ? 'column' : 'columns';
  return `${noun} ${what}: ${listNames(names)}`;
}

function isReordered(shared: Alignment['shared']): boolean {
  return shared.some((pair, index) => {
    const previous = shared[index - 1];
    return previous !== undefined && pair.stored < previous.stored;
  });
}

export function alignColumns(stored: string[], fresh: string[]): Alignment {
  // A name may stand twice, so each stored column is struck out once it has a partner.
  const unpaired: (string | null)[] = [...stored];
  const shared: Alignment['shared'] = [];
  const added: string[] = [];
  for (const [index, name] of fresh.entries()) {
    const partner = unpaired.indexOf(name);
    if (partner === -1) {
      added.push(name);
    } else {
      unpaired[partner] = null;
      shared.push({ stored: partner, fresh: index });
    }
  }
  const removed = unpaired.filter((name) => name !== null);

  const notes: string[] = [];
  if (added.length > 0) notes.push(describeColumns(added, 'added'));
  if (removed.length > 0) notes.push(describeColumns(removed, 'removed'));
  if (isReordered(shared)) notes.push(`columns in another order: ${listNames(stored)} → ${listNames(fresh)}`);
  const note = notes.length > 0 ? notes.join('; ') : null;
  return { shared, unshared: [...added, ...removed], note };
}

/** Each line with only the given columns; null if one does not have `width` cells. */
export function projectLines(lines: string[], width: number, columns: number[]): string[] | null {
  const projected: string[] = [];
  for (const line of lines) {
    const cells = splitLine(line);
    if (cells?.length !== width) return null;
    projected.push(columns.map((column) => cells[column]).join(SEPARATOR));
  }
  return projected;
}
