import { renderExecution } from '../../judge/render-execution.js';
import { asDumpError } from '../../judge/trial.js';
import type { Dump } from '../../model/dump.js';
import type { Suite } from '../../model/suite.js';
import type { Variation } from '../../run/runner-contract.js';
import type { SteadyCase } from './steady-cases.js';

/** A stop costs the lane its database and its worker. It pays only if the case would have run for longer than this. */
const RESTART_MS = 1500;

export function stageDiffers(stage: string): string {
  return `Stage "${stage}" differs.`;
}

/**
 * The text that the stage's file must hold, whatever else is dumped. Null if there is none: labels depend on all the
 * dumps of a case, and a tolerance lets other text pass.
 */
function certainText(name: string, dump: Dump, compare: Suite['compare']): string | null {
  try {
    const { stages, labelNames } = renderExecution({ stages: [{ name, parts: [dump] }], results: [] }, compare);
    const rendered = stages[0]?.rendered;
    const isTolerant = rendered?.parts.some(({ table }) => table?.tolerances.some((each) => each !== undefined));
    return !rendered || isTolerant || labelNames.length > 0 ? null : rendered.text;
  } catch (error) {
    // The judge reports it.
    asDumpError(error);
    return null;
  }
}

/**
 * Stops a long case at the first dump after which it cannot pass. A stage may be dumped again, and dumps from several
 * processes arrive in any order, so a dump passes here if it stands anywhere in the stage's file.
 */
export function stopAtDivergence({ suite, baseline, usualMs }: SteadyCase): Variation['stopAt'] {
  if (!(baseline.stages instanceof Map)) return undefined;
  const storedByStage = new Map(Array.from(baseline.stages, ([name, text]) => [name.normalize(), text]));
  /** Where each stage's last dump was found. Looking there first keeps many dumps from taking quadratic time. */
  const offsets = new Map<string, number>();

  function canPass(stage: string, dump: Dump): boolean {
    const stored = storedByStage.get(stage.normalize());
    if (typeof stored !== 'string') return false;
    const text = certainText(stage, dump, suite.compare);
    if (text === null) return true;
    const further = stored.indexOf(text, offsets.get(stage));
    const offset = further === -1 ? stored.indexOf(text) : further;
    offsets.set(stage, offset);
    return offset !== -1;
  }

  return (stage, dump, ranMs) => {
    const stopPays = usualMs - ranMs > RESTART_MS;
    return stopPays && !canPass(stage, dump) ? stageDiffers(stage) : null;
  };
}
