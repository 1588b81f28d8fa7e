import type { Execution } from '../../model/execution.js';
import { extendSlice } from '../export/grow/add-tables.js';
import type { Addition } from '../export/grow/addition.js';
import type { Growing } from '../export/grow/choose-keys.js';
import { homesNamed, type ReadSlice, rowsIn } from '../export/grow/read-slice.js';
import { unsteadyMeasures } from '../export/proof/compare-runs.js';
import { observe } from '../export/proof/observe.js';
import type { Widening } from './widenings.js';

export interface WiderSlice {
  addition: Addition;
  slice: ReadSlice;
}

/** A job that works through all customers would otherwise draw them all in, where a person named one. */
function addsSubjects({ slice, seeds }: Growing, wider: ReadSlice): boolean {
  const named = homesNamed(slice.layout, slice.takings.slice(0, seeds));
  return named.some((table) => rowsIn(wider, table) > rowsIn(slice, table));
}

async function worthRunning(growing: Growing, widenings: Widening[]): Promise<WiderSlice[]> {
  const candidates: WiderSlice[] = [];
  for (const { addition, mayAddSubjects } of widenings) {
    const slice = await extendSlice(growing, [addition]);
    const bringsRows = rowsIn(slice) > rowsIn(growing.slice);
    if (bringsRows && (mayAddSubjects || !addsSubjects(growing, slice))) candidates.push({ addition, slice });
  }
  return candidates;
}

/** The first widening under which the algorithm ends otherwise than it did in `narrow`. */
export async function firstThatMatters(
  growing: Growing,
  widenings: Widening[],
  narrow: Execution,
  run: (slice: ReadSlice) => Promise<Execution>,
): Promise<WiderSlice | null> {
  const seen = observe(narrow, {});
  const differences = async (slice: ReadSlice) => unsteadyMeasures(seen, observe(await run(slice), {}));
  let unsteady: string[] | undefined;

  async function changesOutcome(slice: ReadSlice): Promise<boolean> {
    const changed = await differences(slice);
    if (changed.length === 0) return false;
    unsteady ??= await differences(growing.slice);
    return changed.some((measure) => !unsteady?.includes(measure));
  }

  const candidates = await worthRunning(growing, widenings);
  if (candidates.length > 1) {
    const additions = candidates.map(({ addition }) => addition);
    if (!(await changesOutcome(await extendSlice(growing, additions)))) return null;
  }
  for (const candidate of candidates) if (await changesOutcome(candidate.slice)) return candidate;
  return null;
}
