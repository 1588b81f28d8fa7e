import { shortName } from '../../postgres/find-table.js';
import { keyAt, removeRows, type SlicePart } from './slice.js';
import type { Closure } from './source/read-closure.js';
import type { SourceReference } from './source/references.js';

const WAY_OUT = `To keep them as they are, declare the key NOT VALID in the suite's schema, or set foreignKeys: 'off'.`;

function rowsWith(part: SlicePart, { child }: SourceReference, keys: Set<string>): Set<number> {
  const rows = new Set<number>();
  for (let row = 0; row < part.size; row++) {
    const key = keyAt(part, child, row);
    if (key !== null && keys.has(key)) rows.add(row);
  }
  return rows;
}

/**
 * Rows whose parent the source lacks stay as they are wherever the suite can load them. Where it cannot, the reference
 * becomes NULL, or failing that the row goes, with all that needs it. Answers with warnings.
 */
export function settleOrphanRows(
  { parts, orphans }: Closure,
  references: SourceReference[],
  checked: boolean,
): string[] {
  const warnings: string[] = [];
  const pending = [...orphans];
  for (const [reference, keys] of pending) {
    const { child, parent, key, label } = reference;
    const part = parts.find(({ table }) => table === child.home);
    const rows = part && rowsWith(part, reference, keys);
    if (!part || !rows?.size) continue;
    const found = `${label} has no parent in ${shortName(parent.home)} in ${rows.size} of its rows`;
    const nullable = child.columns.filter(({ notNull, generated }) => !notNull && !generated);
    if (!checked || !key?.validated) warnings.push(`${found}, as in the source.`);
    else if (nullable.length >= (key.matchFull ? child.columns.length : 1)) {
      for (const column of nullable) for (const row of rows) part.cells.get(column)?.fill(null, row, row + 1);
      warnings.push(`${found}, and is made NULL there so that the case loads. ${WAY_OUT}`);
    } else {
      for (const below of references.filter((each) => each.key && each.parent.home === part.table))
        pending.push([below, new Set([...rows].flatMap((row) => keyAt(part, below.parent, row) ?? []))]);
      removeRows(part, rows);
      warnings.push(`${found}, which are left out so that the case loads. ${WAY_OUT}`);
    }
  }
  return warnings;
}
