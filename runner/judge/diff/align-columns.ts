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

const list = (names: string[]) => clip(names.map(formatCell).join(', '), 300);
const mention = (names: string[], what: string) =>
  names.length === 0 ? [] : [`${names.length === 1 ? 'column' : 'columns'} ${what}: ${list(names)}`];

export function alignColumns(stored: string[], fresh: string[]): Alignment {
  const free: (string | null)[] = [...stored];
  const shared: Alignment['shared'] = [];
  const added: string[] = [];
  fresh.forEach((name, index) => {
    const partner = free.indexOf(name);
    if (partner === -1) added.push(name);
    else {
      free[partner] = null;
      shared.push({ stored: partner, fresh: index });
    }
  });
  const removed = free.filter((name) => name !== null);
  const moved = shared.some((pair, index) => pair.stored < (shared[index - 1]?.stored ?? -1));
  const notes = [...mention(added, 'added'), ...mention(removed, 'removed')];
  if (moved) notes.push(`columns in another order: ${list(stored)} → ${list(fresh)}`);
  return { shared, unshared: [...added, ...removed], note: notes.join('; ') || null };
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
