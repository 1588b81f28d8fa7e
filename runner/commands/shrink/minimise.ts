import type { StoredRow } from '../upkeep/row-sets.js';
import { type Children, without } from './lineage.js';

export interface Search {
  /** The rows, table by table. */
  groups: StoredRow[][];
  children: Children;
  /** How many tries may run at once. */
  width: number;
  /** Whether these rows alone give the outcome. */
  suffices(rows: Set<StoredRow>): Promise<boolean>;
  onSmaller(rows: Set<StoredRow>): void;
}

function chunksOf(rows: StoredRow[], size: number): StoredRow[][] {
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, at) => rows.slice(at * size, (at + 1) * size));
}

/**
 * Delta debugging: takes out each table's rows all at once, then by halves, quarters and so on, until no single row can
 * go. Tries run side by side, but only the first to succeed counts, so the answer does not depend on `width`.
 */
export async function minimise({ groups, children, width, suffices, onSmaller }: Search): Promise<Set<StoredRow>> {
  let kept = new Set(groups.flat());

  async function takeOut(chunks: StoredRow[][]): Promise<void> {
    for (let at = 0; at < chunks.length; ) {
      const tries = chunks.slice(at, at + width).map((chunk) => without(kept, chunk, children));
      const verdicts = await Promise.all(tries.map((rest) => rest.size < kept.size && suffices(rest)));
      const first = verdicts.indexOf(true);
      at += first < 0 ? width : first + 1;
      if (first < 0) continue;
      kept = tries[first] as Set<StoredRow>;
      onSmaller(kept);
    }
  }

  const left = (group: StoredRow[]) => group.filter((row) => kept.has(row));
  const isChildless = (row: StoredRow) => !children.get(row)?.some((child) => kept.has(child));
  for (const group of groups) {
    await takeOut([left(group).filter(isChildless)]);
    for (let size = left(group).length; size > 1; size = Math.ceil(Math.min(size, left(group).length) / 2))
      await takeOut(chunksOf(left(group), size));
    await takeOut(chunksOf(left(group), 1));
  }
  // A row that was needed may no longer be, now that others have gone.
  for (let before = groups.flat().length; kept.size < before; ) {
    before = kept.size;
    await takeOut(chunksOf([...kept], 1));
  }
  return kept;
}
