import type { Cell } from '../../../model/dump.js';
import type { MaskRules } from '../../../model/export.js';
import { SetupError } from '../../../system/errors.js';
import type { RuleList } from './read-rules.js';

export interface RuleCall {
  rule: string;
  value: string;
  row: Record<string, Cell>;
}

/** The file and line of a stack's first frame. */
const FIRST_SITE = /^ +at .*?([^/\\(]+:\d+):\d+\)?$/m;

function actionOf(rule: unknown): string {
  if (typeof rule === 'function') return 'function';
  // The word is no rule, and must not pass for a function.
  return rule === 'function' ? '"function"' : String(rule);
}

export function listRules(mask: MaskRules): RuleList {
  return Object.entries(mask).map(([name, rule]) => [name, actionOf(rule)]);
}

function toCell(answer: unknown): Cell {
  if (answer === null) return null;
  if (answer instanceof Date) return answer.toISOString();
  if (answer instanceof Uint8Array) return `\\x${Buffer.from(answer).toString('hex')}`;
  return typeof answer === 'object' ? JSON.stringify(answer) : String(answer);
}

function kindAndPlaceOf(error: unknown): string {
  if (!(error instanceof Error)) return 'a value';
  const frames = error.stack?.split(error.message).at(-1) ?? '';
  const site = FIRST_SITE.exec(frames)?.[1];
  return site ? `${error.constructor.name} at ${site}` : error.constructor.name;
}

/** The function has seen a clear row, so of its error only the kind and the place are repeated. */
function failure(rule: string, error: unknown): SetupError {
  return new SetupError(
    `mask "${rule}": the function threw ${kindAndPlaceOf(error)}. Its message is not shown, since it may quote a row.`,
  );
}

/** Runs where the suite's functions live. */
export async function callRules(mask: MaskRules, calls: RuleCall[]): Promise<Cell[]> {
  const cells: Cell[] = [];
  for (const { rule, value, row } of calls) {
    const change = mask[rule];
    let cell: Cell | undefined;
    try {
      const answer = typeof change === 'function' ? await change(value, row) : undefined;
      cell = answer === undefined ? undefined : toCell(answer);
    } catch (error) {
      throw failure(rule, error);
    }
    if (cell === undefined)
      throw new SetupError(`mask "${rule}": the function returned nothing. Return a value, or null.`);
    cells.push(cell);
  }
  return cells;
}
