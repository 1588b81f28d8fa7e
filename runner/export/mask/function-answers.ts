import type { Cell } from '../../dumps/dump.js';
import { remember } from '../../system/remember.js';
import type { RuleCall } from './call-rules.js';
import { type Field, ruleAt, takesWhole } from './fields.js';
import { type Path, rewriteCell } from './rewrite-cell.js';

export type CallRules = (calls: RuleCall[]) => Promise<Cell[]>;

/** What a function rule answered for a value; undefined if it was not asked. */
export type Answers = (field: Field, row: number, text: string, path: Path) => Cell | undefined;

const CALLS_PER_BATCH = 2000;

function rowOf({ place }: Field, row: number): Record<string, Cell> {
  return Object.fromEntries([...(place?.part.cells ?? [])].map(([{ name }, cells]) => [name, cells[row] ?? null]));
}

/**
 * Asks each function once for each cell, in batches. The ends of a key share one answer for each value, which is given
 * for the row of the column that the rule names if that has one.
 */
export async function askFunctions(fields: Field[], call: CallRules): Promise<Answers> {
  const stores = new Map<unknown, Map<string | number, Cell>>();
  const storeOf = (field: Field) => remember(stores, field.group ?? field, () => new Map());
  const slotOf = ({ group, rules }: Field, row: number, text: string, path: Path) =>
    group ? text : path.length === 0 && rules.length === 1 ? row : JSON.stringify([row, path, text]);
  const isOwner = ({ group, place }: Field) => Number(group?.owner === place?.column);

  const ruled = fields.filter(({ rules }) => rules.some(({ action }) => action === 'function'));
  for (const field of ruled.sort((a, b) => isOwner(b) - isOwner(a))) {
    const store = storeOf(field);
    const batch = new Map<string | number, RuleCall>();
    for (const [row, cell] of field.cells.entries()) {
      const note = (value: string, _: unknown, path: Path) => {
        const [rule, slot] = [ruleAt(field, path), slotOf(field, row, value, path)];
        if (rule?.action === 'function' && !store.has(slot) && !batch.has(slot))
          batch.set(slot, { rule: rule.name, value, row: rowOf(field, row) });
        return value;
      };
      if (cell !== null) rewriteCell(field.form, cell, { value: note, takesWhole: (path) => takesWhole(field, path) });
      if (batch.size < CALLS_PER_BATCH && row < field.cells.length - 1) continue;
      const cells = await call([...batch.values()]);
      for (const [at, slot] of [...batch.keys()].entries()) store.set(slot, cells[at] ?? null);
      batch.clear();
    }
  }
  return (field, row, text, path) => storeOf(field).get(slotOf(field, row, text, path));
}
