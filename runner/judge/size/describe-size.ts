import type { ChangeSize } from '../../model/report.js';
import { plural } from '../../system/plural.js';

export interface OddCell {
  before: string;
  after: string;
  /** Its row, or its case. */
  place: string;
}

const ODD_CELLS_NAMED = 3;

/** Such as `vat: +5.0% in 89 cells; 9.80 → 0.00 in s/c27`. */
export function describeSize({ column, usual, alike, odd }: ChangeSize, oddCells: readonly OddCell[]): string {
  const named = oddCells
    .slice(0, ODD_CELLS_NAMED)
    .map(({ before, after, place }) => `${before} → ${after} in ${place}`);
  const phrases = [`${column}: ${usual} in ${plural(alike, 'cell')}`, ...named];
  if (odd > named.length) phrases.push(`${odd - named.length} more unlike the rest`);
  return phrases.join('; ');
}
