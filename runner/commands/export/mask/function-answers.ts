import type { Cell } from '../../../model/dump.js';
import { remember } from '../../../system/remember.js';
import type { RuleCall } from './call-rules.js';
import { type Field, ruleAt, takesWhole } from './fields.js';
import type { KeyGroup } from './key-groups.js';
import { type CellPath, rewriteCell } from './rewrite-cell.js';

export type CallRules = (calls: RuleCall[]) => Promise<Cell[]>;

/** What a function rule answered for a value; undefined if it was not asked. */
export type FunctionAnswers = (field: Field, row: number, text: string, path: CellPath) => Cell | undefined;

const CALLS_PER_BATCH = 2000;

/** What an answer is stored under. */
type Slot = string | number;
type Store = Map<Slot, Cell>;

function rowOf({ place }: Field, row: number): Record<string, Cell> {
  const columns = [...(place?.part.cells ?? [])];
  return Object.fromEntries(columns.map(([{ name }, cells]) => [name, cells[row] ?? null]));
}

function slotOf({ group, rules }: Field, row: number, text: string, path: CellPath): Slot {
  if (group) return text;
  const isOnlyCallOfRow = path.length === 0 && rules.length === 1;
  return isOnlyCallOfRow ? row : JSON.stringify([row, path, text]);
}

const hasFunction = ({ rules }: Field) => rules.some(({ action }) => action === 'function');
const ownsKey = ({ group, place }: Field) => group?.owner === place?.column;

async function askAbout(field: Field, store: Store, call: CallRules): Promise<void> {
  const batch = new Map<Slot, RuleCall>();

  function collect(row: number, cell: string): void {
    rewriteCell(field.form, cell, {
      takesWhole: (path) => takesWhole(field, path),
      value(value, _kind, path) {
        const rule = ruleAt(field, path);
        if (rule?.action !== 'function') return value;
        const slot = slotOf(field, row, value, path);
        const isAsked = store.has(slot) || batch.has(slot);
        if (!isAsked) batch.set(slot, { rule: rule.name, value, row: rowOf(field, row) });
        return value;
      },
    });
  }

  async function send(): Promise<void> {
    const answers = await call([...batch.values()]);
    for (const [at, slot] of [...batch.keys()].entries()) store.set(slot, answers[at] ?? null);
    batch.clear();
  }

  for (const [row, cell] of field.cells.entries()) {
    if (cell !== null) collect(row, cell);
    const isLast = row === field.cells.length - 1;
    if (isLast || batch.size >= CALLS_PER_BATCH) await send();
  }
}

/**
 * Asks each function once for each cell, in batches. The ends of a key share one answer for each value, which is given
 * for the row of the column that the rule names if that has one.
 */
export async function askFunctions(fields: Field[], call: CallRules): Promise<FunctionAnswers> {
  const stores = new Map<KeyGroup | Field, Store>();
  const storeOf = (field: Field) => remember(stores, field.group ?? field, () => new Map());
  const ruled = fields.filter(hasFunction);
  const ownersFirst = [...ruled.filter(ownsKey), ...ruled.filter((field) => !ownsKey(field))];
  for (const field of ownersFirst) await askAbout(field, storeOf(field), call);
  return (field, row, text, path) => storeOf(field).get(slotOf(field, row, text, path));
}
