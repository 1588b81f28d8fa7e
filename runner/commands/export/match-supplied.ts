// Which rows of a slice are those that the suite supplies.

import type { Column, Table } from '../../postgres/catalog.js';
import { remember } from '../../system/remember.js';
import { type Cells, cellsOfRow, keyOfRow, loadable, type SlicePart } from './slice.js';

/** A row of the slice → the supplied row that it is. */
export type Matches = Map<number, number>;

/** Null for a row that matches none. */
type Identify = (cells: Cells, row: number) => string | null;

/** A natural key comes before the primary one: a seeded row's id is often another in production. */
function identities(table: Table): Column[][] {
  const keys = table.uniqueKeys.map((names) => table.columns.filter(({ name }) => names.includes(name)));
  const whole = keys.filter((columns, at) => columns.length === table.uniqueKeys[at]?.length);
  return table.primaryKey ? [...whole.slice(1), ...whole.slice(0, 1)] : whole;
}

/** A random id or the time, which no two databases give a seeded row alike. */
function isDrawnAnew({ hasDefault, baseType }: Column): boolean {
  return hasDefault && /^(uuid|timestamp)/.test(baseType);
}

/** Adds the pairs among the rows that `earlier` has left on either side. */
function matchMore(earlier: Matches, part: SlicePart, supplied: Cells, identify: Identify): Matches {
  const taken = new Set(earlier.values());
  const free = new Map<string | null, number[]>();
  for (const row of [...supplied.values()][0]?.keys() ?? []) {
    if (!taken.has(row)) remember(free, identify(supplied, row), () => []).push(row);
  }
  free.delete(null);

  const matches = new Map(earlier);
  for (let row = 0; row < part.size; row++) {
    const same = matches.has(row) ? undefined : free.get(identify(part.cells, row))?.pop();
    if (same !== undefined) matches.set(row, same);
  }
  return matches;
}

export function matchByKeys(part: SlicePart, supplied: Cells): Matches {
  const matches: Matches = new Map();
  for (const columns of identities(part.table)) {
    const byKey = matchMore(new Map(), part, supplied, (cells, row) => keyOfRow(cellsOfRow(cells, columns, row)));
    for (const [row, same] of byKey) matches.set(row, matches.get(row) ?? same);
  }
  return matches;
}

/** Where no key can tell: equal rows first, and then those that are equal but for what is drawn anew. */
export function matchByValues(byKeys: Matches, part: SlicePart, supplied: Cells): Matches {
  const hasLastingKey = identities(part.table).some((columns) => !columns.some(isDrawnAnew));
  if (hasLastingKey) return byKeys;

  const all = loadable(part.table);
  const lasting = all.filter((column) => !isDrawnAnew(column));
  let matches = byKeys;
  for (const columns of lasting.length > 0 ? [all, lasting] : [all]) {
    matches = matchMore(matches, part, supplied, (cells, row) => JSON.stringify(cellsOfRow(cells, columns, row)));
  }
  return matches;
}
