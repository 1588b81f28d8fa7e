import type { Ledger } from './match-movements.js';
import { type Pence, total } from './money.js';

export interface Valuation {
  quantity: number;
  value: Pence;
  /** Units issued that no layer has covered yet. They have no cost until one does. */
  shortage: number;
  /** Net of returns. */
  costOfSales: Pence;
  writtenOff: Pence;
}

export function summarizeStock({ lots, issues, matches }: Ledger): Valuation {
  const writeOffs = matches.filter(({ movement }) => movement.kind === 'write-off');
  const trade = matches.filter(({ movement }) => movement.kind !== 'write-off');
  return {
    quantity: lots.reduce((sum, lot) => sum + lot.quantity, 0),
    value: total(lots.map((lot) => lot.value)),
    shortage: issues.reduce((sum, issue) => sum + issue.short, 0),
    costOfSales: total(trade.map((match) => match.value)),
    writtenOff: total(writeOffs.map((match) => match.value)),
  };
}
