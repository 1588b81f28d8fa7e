import { remember } from '../../system/remember.js';

/** Whether the outcome is that of the clear rows when these units are kept and all others masked. */
type Restores = (kept: string[]) => Promise<boolean>;

const MOST_FOR_PAIRS = 12;
const MOST_FOR_TRIPLES = 6;

/** Masks half of the suspects again, then a quarter, and so on: few runs when few are guilty. */
async function bisect(kept: string[], suspects: string[], restores: Restores): Promise<string[]> {
  const rest = kept.filter((unit) => !suspects.includes(unit));
  if (rest.length > 0 && (await restores(rest))) return rest;
  if (suspects.length === 1) return kept;
  const middle = Math.ceil(suspects.length / 2);
  return bisect(await bisect(kept, suspects.slice(0, middle), restores), suspects.slice(middle), restores);
}

function subsets(units: string[], size: number): string[][] {
  if (size === 0) return [[]];
  return units.flatMap((unit, at) => subsets(units.slice(at + 1), size - 1).map((others) => [unit, ...others]));
}

/** Columns that are joined without a key each look guilty alone, though masking them together is harmless. */
async function dropJoined(kept: string[], restores: Restores): Promise<string[]> {
  const groups = [
    ...(kept.length <= MOST_FOR_PAIRS ? subsets(kept, 2) : []),
    ...(kept.length <= MOST_FOR_TRIPLES ? subsets(kept, 3) : []),
  ];
  const candidates = [...subsets(kept, 1), ...groups.map((group) => kept.filter((unit) => !group.includes(unit)))];
  for (const rest of candidates)
    if (rest.length > 0 && rest.length < kept.length && (await restores(rest))) return rest;
  return kept;
}

/** Units that must all be kept, and are enough. Keeping every unit must restore the outcome, and keeping none must not. */
export async function findCulprits(units: string[], restores: Restores): Promise<string[]> {
  const answers = new Map<string, Promise<boolean>>();
  const askOnce: Restores = (kept) => remember(answers, JSON.stringify(kept), () => restores(kept));
  for (let kept = units; ; ) {
    const fewer = await dropJoined(await bisect(kept, kept, askOnce), askOnce);
    if (fewer.length === kept.length) return kept;
    kept = fewer;
  }
}
