import { remember } from '../../../system/remember.js';
import type { SuspectGroup } from './suspects.js';

/** Whether the outcome is that of the clear rows when these units are kept and all others masked. It costs a run. */
type Restores = (kept: string[]) => Promise<boolean>;

/** Among so few, one at a time takes fewer runs than halving does. */
const MOST_TRIED_SINGLY = 8;
/** Among so few units that share values, two that are joined to each other are also masked together. */
const MOST_FOR_PAIRS = 5;

function without(kept: string[], masked: string[]): string[] {
  return kept.filter((unit) => !masked.includes(unit));
}

/** Masks each group again, and leaves it so if the outcome holds. Gives the units that are still kept. */
async function clearSingly(kept: string[], groups: string[][], restores: Restores): Promise<string[]> {
  let needed = kept;
  for (const group of groups) {
    const rest = without(needed, group);
    if (rest.length < needed.length && (await restores(rest))) needed = rest;
  }
  return needed;
}

/** Masks all the groups again, else half of them, and so on: few runs when few are guilty. */
async function clearByHalves(kept: string[], groups: string[][], restores: Restores): Promise<string[]> {
  if (groups.length === 0) return kept;
  const rest = without(kept, groups.flat());
  if (await restores(rest)) return rest;
  if (groups.length === 1) return kept;
  const middle = Math.ceil(groups.length / 2);
  const afterFirstHalf = await clearByHalves(kept, groups.slice(0, middle), restores);
  return clearByHalves(afterFirstHalf, groups.slice(middle), restores);
}

function clearGroups(kept: string[], groups: string[][], restores: Restores): Promise<string[]> {
  const clear = groups.length <= MOST_TRIED_SINGLY ? clearSingly : clearByHalves;
  return clear(kept, groups, restores);
}

function pairsOf(units: string[]): string[][] {
  return units.flatMap((unit, at) => units.slice(at + 1).map((other) => [unit, other]));
}

/** A guilty group may hold units that share its values by chance. */
async function clearWithin(kept: string[], { units }: SuspectGroup, restores: Restores): Promise<string[]> {
  const stillKept = (among: string[]) => units.filter((unit) => among.includes(unit));
  const singles = stillKept(kept).map((unit) => [unit]);
  const needed = await clearGroups(kept, singles, restores);
  const left = stillKept(needed);
  if (left.length > MOST_FOR_PAIRS) return needed;
  return clearSingly(needed, pairsOf(left), restores);
}

/** Asks about each set once, and never about keeping nothing, which is the case as written. */
function askingOnce(restores: Restores): Restores {
  const answers = new Map<string, Promise<boolean>>([['[]', Promise.resolve(false)]]);
  return (kept) => remember(answers, JSON.stringify(kept), () => restores(kept));
}

/** Units that must all be kept, and are enough. None if even keeping every unit does not restore the outcome. */
export async function findCulprits(suspects: SuspectGroup[], runWith: Restores): Promise<string[]> {
  const restores = askingOnce(runWith);
  const likely = suspects.filter((suspect) => suspect.likely).map(({ units }) => units);
  const unlikely = suspects.filter((suspect) => !suspect.likely).map(({ units }) => units);

  let kept = suspects.flatMap(({ units }) => units);
  kept = await clearByHalves(kept, unlikely, restores);
  kept = await clearGroups(kept, likely, restores);
  // Known already, unless nothing could be masked again.
  if (!(await restores(kept))) return [];
  for (const suspect of suspects.filter(({ units }) => units.length > 1)) {
    kept = await clearWithin(kept, suspect, restores);
  }
  return kept;
}
