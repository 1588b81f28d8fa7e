// Chooses which slices get the checks of slice-checks.ts: a sample at first, and then each that brings something new.
import type { TablesTouched } from '../../model/execution.js';
import { plural } from '../../system/plural.js';
import { remember } from '../../system/remember.js';
import type { Side } from '../against/sides.js';
import { sampleOf } from '../export/slices/check-masking.js';
import type { CutSlice, Slices } from '../export/slices/open-slices.js';
import { checkSample, checkTables, type SampleCheck } from './slice-checks.js';
import type { ComparedCase, Subjects } from './subjects.js';

export type Comparing = Omit<SampleCheck, 'withheld'>;

export interface Safeguards extends Pick<Subjects, 'confirm'> {
  /** Hears of each slice that is about to be compared. */
  admit(slice: CutSlice, position: number): ComparedCase['checkTables'];
}

/** Each costs four runs in new processes. */
const MOST_RARE_CODES = 50;

/** Remembers the first slice with each masked value that the code spells out, where the sample had none. */
function rareCodes(sample: CutSlice[]) {
  const seen = new Set(sample.flatMap(({ maskedLiterals }) => [...maskedLiterals]));
  const positions: number[] = [];
  function note({ maskedLiterals }: CutSlice, position: number): void {
    const sizeBefore = seen.size;
    for (const literal of maskedLiterals) seen.add(literal);
    if (seen.size > sizeBefore) positions.push(position);
  }
  return { positions, note };
}

function uncheckedCodesWarning(count: number): string {
  return (
    `Masking may change the outcome of ${plural(count, 'slice')} with a masked value that the code spells out: ` +
    `only ${MOST_RARE_CODES} such slices are also run unmasked. Keep the columns that hold codes, in the suite's mask.`
  );
}

/** Rejects with a UsageError if the sample shows that the slices would prove nothing. */
export async function openSafeguards(comparing: Comparing, slices: Slices): Promise<Safeguards> {
  const sample = await sampleOf(slices);
  const withheld = sample[0] ? await slices.withheldFrom(sample[0]) : [];
  const check = { ...comparing, withheld };
  const warnings = await checkSample(check, sample);
  const rare = rareCodes(sample);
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
    const cut = await Promise.all(rare.positions.slice(0, MOST_RARE_CODES).map((position) => slices.cut(position)));
    const second = cut.filter((slice) => slice.kind === 'cut');
    if (second.length > 0) warnings.push(...(await checkSample(check, second)));
    const unchecked = rare.positions.length - cut.length;
    if (unchecked > 0) warnings.push(uncheckedCodesWarning(unchecked));
  }

  return {
    admit(slice, position) {
      rare.note(slice, position);
      return watchesTables ? (touched) => checkRareTables(slice, touched) : undefined;
    },
    async confirm() {
      await checkRareCodes();
      return [...new Set(warnings)];
    },
  };
}
