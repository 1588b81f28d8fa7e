import type { Table } from '../../../postgres/catalog.js';
import type { ChildOption, ChildRule, Taking } from '../evaluate-plan.js';
import { columnNamesOf, type OutgoingKey, outgoingKeys } from './keys.js';
import { type ReadSlice, reachOf } from './read-slice.js';

/** A line that a plan gains. */
export type Addition = {
  table: Table;
  /** How many rows of the table it brings. */
  rows: number;
  /** The choice that it stands for, as words for people. Null where there was none. */
  why: string | null;
} & (
  | { kind: 'take'; taking: Taking }
  /** `places`: the takes that list it, by their number. */
  | { kind: 'child'; rule: ChildRule; places: Map<number, ChildOption> }
);

/** What a plan calls a table of the suite's. */
export function nameInPlan({ layout }: ReadSlice, table: Table): string {
  const { visible, name, id } = layout.inSource(table.id) ?? table;
  return visible && !name.includes('.') ? name : id;
}

export function takingOf(slice: ReadSlice, table: Table, where: string | null): Taking {
  return { table: nameInPlan(slice, table), where, args: [], children: [], childrenOfParents: [] };
}

export function takeAddition(
  slice: ReadSlice,
  table: Table,
  { where, rows, why }: { where: string | null; rows: number; why: string | null },
): Addition {
  return { kind: 'take', table, taking: takingOf(slice, table, where), rows, why };
}

/** Below the takes that own the key's parent; failing those, beside all that reach it. */
function placesFor(slice: ReadSlice, key: OutgoingKey, seeds: number): Map<number, ChildOption> {
  const places = new Map<number, ChildOption>();
  const reaches = slice.takings.map((taking) => reachOf(slice, taking));
  for (const parent of key.parents) {
    const isOwnedBySeed = reaches.slice(0, seeds).some(({ own }) => own.has(parent));
    for (const [at, { own, all }] of reaches.entries()) {
      if (own.has(parent)) places.set(at, 'children');
      else if (all.has(parent) && !isOwnedBySeed && !places.has(at)) places.set(at, 'childrenOfParents');
    }
  }
  return places;
}

interface ChildChoice {
  key: OutgoingKey;
  where: string | null;
  rows: number;
  why: string | null;
}

/** `seeds`: how many of the plan's takes, from the first, a person wrote. */
export function childAddition(slice: ReadSlice, seeds: number, table: Table, choice: ChildChoice): Addition {
  const { key, where, rows, why } = choice;
  const places = placesFor(slice, key, seeds);
  const hasOneKey = outgoingKeys(slice, table, { toItself: true }).length === 1;
  const goesWithoutSaying = hasOneKey && ![...places.values()].includes('childrenOfParents');
  const rule = { table: nameInPlan(slice, table), by: goesWithoutSaying ? null : columnNamesOf(key), where, args: [] };
  return { kind: 'child', table, rule, places, rows, why };
}

export function withAdditions(takings: Taking[], additions: Addition[]): Taking[] {
  const grown = [...takings];
  for (const addition of additions) {
    if (addition.kind === 'take') {
      grown.push(addition.taking);
      continue;
    }
    for (const [at, option] of addition.places) {
      const taking = grown[at];
      if (taking) grown[at] = { ...taking, [option]: [...taking[option], addition.rule] };
    }
  }
  return grown;
}
