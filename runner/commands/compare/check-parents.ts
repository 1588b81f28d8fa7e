// A slice has the parents that its rows refer to. Code may read another, such as the product that stands for postage.

import { reportPair, showsDifference } from '../against/report-pair.js';
import { settlePair } from '../against/settle-pair.js';
import type { Sides } from '../against/sides.js';
import type { Taking } from '../export/evaluate-plan.js';
import { spellText } from '../export/grow/spell-plan.js';
import type { CutSlice, Slices } from '../export/slices/open-slices.js';

/** Says which takes the plan needs, if the sides agree on a slice of the sample only for want of a parent's other rows. */
export async function checkParents(sides: Sides, slices: Slices, sample: CutSlice[]): Promise<string | null> {
  const parents = sample[0] ? await slices.smallParentsOf(sample[0]) : [];
  if (parents.length === 0) return null;

  async function differs({ testCase }: CutSlice): Promise<boolean> {
    return showsDifference(await reportPair(sides, await settlePair(sides, testCase, { watchTables: false })));
  }

  async function differsWith({ position }: CutSlice, more: Taking[]): Promise<boolean> {
    const wider = await slices.cut(position, more);
    return wider.kind === 'cut' && differs(wider);
  }

  for (const slice of sample) {
    if (!(await differsWith(slice, parents)) || (await differs(slice))) continue;
    let needed = parents;
    for (const parent of parents) {
      const fewer = needed.filter((each) => each !== parent);
      if (fewer.length > 0 && (await differsWith(slice, fewer))) needed = fewer;
    }
    const tables = needed.map(({ table }) => table);
    const lines = tables.map((table) => `take(${spellText(table)});`);
    return `The two sides agree on ${slice.testCase.id}, but not once it has all rows of ${tables.join(' and ')}. Add to the suite's export plan: ${lines.join(' ')}`;
  }
  return null;
}
