import { shortName } from '../../../postgres/find-table.js';
import { UsageError } from '../../../system/errors.js';
import type { Supplied } from '../leave-out-supplied.js';
import { cellsOfRow, keyAt, keyOfRow, type SlicePart } from '../slice.js';
import type { End, SourceReference } from '../source/references.js';
import { actionFor, type Field, ruleAt } from './fields.js';
import { isKept } from './forms.js';
import { isExplicit, type MaskAction } from './read-rules.js';

export interface SuppliedKeySources {
  references: SourceReference[];
  parts: SlicePart[];
  supplied: Supplied;
}

const PSEUDONYM_ACTIONS: MaskAction[] = ['text', 'name', 'email'];

/** A period need not equal its parent's, so only the columns before it tell which rows are meant. */
function withoutPeriod(end: End): End {
  return end.temporal ? { ...end, columns: end.columns.slice(0, -1) } : end;
}

function suppliedKeys(parent: End, supplied: Supplied): Set<string | null> {
  const cells = supplied.get(parent.home);
  if (!cells) return new Set();
  const [firstColumn = []] = cells.values();
  const keys = firstColumn.map((_, row) => keyOfRow(cellsOfRow(cells, parent.columns, row)));
  return new Set(keys.filter((key) => key !== null));
}

function refuseIfRuleRenames(field: Field, row: number, parent: End): void {
  const rule = ruleAt(field, []);
  const cell = field.cells[row] ?? null;
  if (!rule || !isExplicit(rule) || cell === null) return;
  const kind = isKept(field.form.kind) ? field.form.kind : 'text';
  if (!PSEUDONYM_ACTIONS.includes(actionFor(field, cell, kind, []))) return;
  throw new UsageError(
    `mask "${rule.name}" cannot be obeyed: ${field.name} refers to a row of ${shortName(parent.home)} that the schema ` +
      "or the suite's fixtures supply, and a pseudonym would not find that row.\n" +
      "If the supplied row's key is personal, take the row out of the project. If it is not, remove the rule (text is " +
      'then masked, except for the supplied keys), or give it a function that returns those keys as they are.',
  );
}

/** An explicit rule is never passed over, so one that would part a row from a parent that the suite supplies is refused. */
export function refuseRulesOnSuppliedKeys(fields: Field[], { references, parts, supplied }: SuppliedKeySources): void {
  for (const reference of references) {
    const child = withoutPeriod(reference.child);
    const part = parts.find(({ table }) => table === child.home);
    const keys = suppliedKeys(withoutPeriod(reference.parent), supplied);
    if (!part || keys.size === 0) continue;
    const referring = fields.filter(({ place }) => place && child.columns.includes(place.column));
    for (let row = 0; row < part.size; row++) {
      if (!keys.has(keyAt(part, child, row))) continue;
      for (const field of referring) refuseIfRuleRenames(field, row, reference.parent);
    }
  }
}
