import type { Cell } from '../../dumps/dump.js';
import { SetupError } from '../../errors.js';
import type { MaskRules } from '../types.js';
import type { RuleList } from './read-rules.js';

export interface RuleCall {
  rule: string;
  value: string;
  row: Record<string, Cell>;
}

export function listRules(mask: MaskRules): RuleList {
  const actionOf = (rule: unknown) =>
    typeof rule === 'function' ? 'function' : rule === 'function' ? '"function"' : String(rule);
  return Object.entries(mask).map(([name, rule]) => [name, actionOf(rule)]);
}

function toCell(answer: unknown): Cell {
  if (answer === null) return null;
  if (answer instanceof Date) return answer.toISOString();
  if (answer instanceof Uint8Array) return `\\x${Buffer.from(answer).toString('hex')}`;
  return typeof answer === 'object' ? JSON.stringify(answer) : String(answer);
}

/** The function has seen a clear row, so of its error only the kind and the place are repeated. */
function failure(rule: string, error: unknown): SetupError {
  const frames = error instanceof Error ? error.stack?.split(error.message).at(-1) : undefined;
  const site = /^ +at .*?([^/\\(]+:\d+):\d+\)?$/m.exec(frames ?? '')?.[1];
  const what = error instanceof Error ? error.constructor.name : 'a value';
  return new SetupError(
    `mask "${rule}": the function threw ${what}${site ? ` at ${site}` : ''}. Its message is not shown, since it may quote a row.`,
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
