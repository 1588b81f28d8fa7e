// Chooses which slices get the checks of slice-checks.ts: a sample at first, and then each that brings something new.
import type { TablesTouched } from '../../model/execution.js';
import { UsageError } from '../../system/errors.js';
import { plural } from '../../system/plural.js';
import { remember } from '../../system/remember.js';
import type { Side } from '../against/sides.js';
import { sampleOf } from '../export/slices/check-masking.js';
import type { CutSlice, Slices } from '../export/slices/open-slices.js';
import { checkParents } from './check-parents.js';
import { MOST_LIKELY_SLICES, RareTexts } from './rare-texts.js';
import { checkSample, checkTables, type SampleCheck } from './slice-checks.js';
import type { ComparedCase, Subjects } from './subjects.js';

export type Comparing = Omit<SampleCheck, 'withheld'>;

export interface Safeguards extends Pick<Subjects, 'confirm'> {
  /** Hears of each slice that is about to be compared. */
  admit(slice: CutSlice): ComparedCase['checkTables'];
}

function uncheckedCodesWarning(count: number): string {
  return (
    `Masking may change the outcome of ${plural(count, 'slice')} with a masked value that the code spells out: ` +
    `only ${MOST_LIKELY_SLICES} such slices are also run unmasked. Keep the columns that hold codes, in the suite's mask.`
  );
}

/** Rejects with a UsageError if the sample shows that the slices would prove nothing. */
export async function openSafeguards(comparing: Comparing, slices: Slices): Promise<Safeguards> {
  const sample = await sampleOf(slices);
  const withheld = sample[0] ? await slices.withheldFrom(sample[0]) : [];
  const check = { ...comparing, withheld };
  const warnings = await checkSample(check, sample);
  const rare = new RareTexts(sample);
  const tableChecks = new Map<string, Promise<void>>();
  // A watched run needs a superuser, and would fill the log of a user's server with plans.
  const watchesTables = withheld.length > 0 && comparing.runner.engine.kind !== 'url';

  /** Once for each way in which the two sides read the tables that are withheld. */
  function checkRareTables(slice: CutSlice, touched: Record<Side, TablesTouched>): Promise<void> {
    const narrow = ({ read, written }: TablesTouched) => ({
      read: withheld.filter((id) => read.includes(id)),
      written,
    });
    const today = narrow(touched.today);
    const other = narrow(touched.other);
    return remember(tableChecks, JSON.stringify([today.read, other.read]), async () => {
      warnings.push(...(await checkTables(check, slice, { today, other })));
    });
  }

  async function checkRareCodes(): Promise<void> {
    const cut = await Promise.all(rare.toCheck.map((position) => slices.cut(position)));
    const second = cut.filter((slice) => slice.kind === 'cut');
    if (second.length > 0) warnings.push(...(await checkSample(check, second)));
    if (rare.leftOut > 0) warnings.push(uncheckedCodesWarning(rare.leftOut));
  }

  return {
    admit(slice) {
      rare.note(slice);
      return watchesTables ? (touched) => checkRareTables(slice, touched) : undefined;
    },
    async confirm({ allPassed }) {
      await checkRareCodes();
      const lacksRows = await checkParents(comparing.sides, slices, sample);
      if (lacksRows !== null && allPassed) throw new UsageError(lacksRows);
      if (lacksRows !== null) warnings.push(lacksRows);
      return [...new Set(warnings)];
    },
  };
}
