import type { Project } from '../../../model/project.js';
import { remember } from '../../../system/remember.js';
import { stayKey } from '../mask/fields.js';
import type { Masker } from '../mask/masker.js';
import { codeOfProject, literalsIn } from './spelt-texts.js';

/** Units that hold values in common. They may be joined without a key, and then only masking them alike is harmless. */
export interface SuspectGroup {
  units: string[];
  /** Whether its values are of a kind that algorithms act on. This only orders the search. */
  likely: boolean;
}

/** A currency, a country, a language or a time zone. */
const STANDARD_CODE = /^(?:[A-Z]{2,3}|[a-z]{2}(?:[-_][A-Z]{2})?|[A-Z][a-z]+(?:\/[A-Z][\w+-]+)+) *$/;

/** Each unit that masking changes → the clear values that it changes there. */
function changedValues(masker: Masker): Map<string, Set<string>> {
  const values = new Map<string, Set<string>>();
  masker.all({ onChange: (unit, before) => remember(values, unit, () => new Set()).add(before) });
  return values;
}

function groupBySharedValues(values: Map<string, Set<string>>): string[][] {
  const groups = new Map([...values.keys()].map((unit) => [unit, new Set([unit])]));
  const merge = (one: string, other: string) => {
    if (groups.get(one) === groups.get(other)) return;
    const merged = new Set([...(groups.get(one) ?? []), ...(groups.get(other) ?? [])]);
    for (const unit of merged) groups.set(unit, merged);
  };
  const firstHolders = new Map<string, string>();
  for (const [unit, clear] of values) {
    for (const value of clear) {
      const firstHolder = remember(firstHolders, stayKey(value), () => unit);
      merge(firstHolder, unit);
    }
  }
  return [...new Set(groups.values())].map((group) => [...group]);
}

/** All that masking changed, in the order of the case's files. */
export function findSuspects(project: Project, masker: Masker): SuspectGroup[] {
  const values = changedValues(masker);
  const literals = literalsIn(codeOfProject(project));
  const isLikely = (unit: string) => {
    const clear = [...(values.get(unit) ?? [])];
    return clear.every((value) => STANDARD_CODE.test(value)) || clear.some((value) => literals.has(value.trimEnd()));
  };
  return groupBySharedValues(values).map((units) => ({ units, likely: units.some(isLikely) }));
}
