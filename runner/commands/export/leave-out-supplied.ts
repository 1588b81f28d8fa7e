import type { Column, Table } from '../../postgres/catalog.js';
import { shortName } from '../../postgres/find-table.js';
import { remember } from '../../system/remember.js';
import { type Cells, cellsOfRow, keyAt, keyOfRow, loadable, removeRows, type SlicePart } from './slice.js';
import type { SourceReference } from './source/references.js';

/** The rows that the schema and the suite's own fixtures put into every case. */
export type Supplied = Map<Table, Cells>;

/** A natural key comes before the primary one: a seeded row's id is often another in production. */
function identities(table: Table): Column[][] {
  const keys = table.uniqueKeys.map((names) => table.columns.filter(({ name }) => names.includes(name)));
  const whole = keys.filter((columns, at) => columns.length === table.uniqueKeys[at]?.length);
  return table.primaryKey ? [...whole.slice(1), ...whole.slice(0, 1)] : whole;
}

/** A row of the slice → the supplied row that it is. Without a key, each supplied row stands for one equal row. */
function match(part: SlicePart, supplied: Cells): Map<number, number> {
  const matches = new Map<number, number>();
  const keys = identities(part.table);
  for (const columns of keys.length > 0 ? keys : [loadable(part.table)]) {
    const identify = (cells: Cells, row: number) =>
      keys.length > 0 ? keyOfRow(cellsOfRow(cells, columns, row)) : JSON.stringify(cellsOfRow(cells, columns, row));
    const rows = new Map<string | null, number[]>();
    for (const row of [...supplied.values()][0]?.keys() ?? [])
      remember(rows, identify(supplied, row), () => []).push(row);
    rows.delete(null);
    for (let row = 0; row < part.size; row++) {
      const same = matches.has(row) ? undefined : rows.get(identify(part.cells, row))?.pop();
      if (same !== undefined) matches.set(row, same);
    }
  }
  return matches;
}

/** Points the rows that referred to a left-out row at the supplied one. */
function redirect(
  { child, parent }: SourceReference,
  children: SlicePart,
  part: SlicePart,
  supplied: Cells,
  matches: Map<number, number>,
) {
  const moves = new Map(
    [...matches].map(([row, same]) => [keyAt(part, parent, row), cellsOfRow(supplied, parent.columns, same)]),
  );
  moves.delete(null);
  for (let row = 0; row < children.size; row++) {
    for (const [at, cell] of moves.get(keyAt(children, child, row))?.entries() ?? []) {
      const cells = children.cells.get(child.columns[at] as Column);
      if (cells && cell !== null) cells[row] = cell;
    }
  }
}

function differences(part: SlicePart, supplied: Cells, matches: Map<number, number>): string[] {
  const differs = (column: Column) =>
    [...matches].some(([row, same]) => part.cells.get(column)?.[row] !== supplied.get(column)?.[same]);
  const names = loadable(part.table)
    .filter(differs)
    .map(({ name }) => name);
  if (names.length === 0) return [];
  return [
    `The suite supplies rows of ${shortName(part.table)} that differ from the source's in ${names.join(', ')}. The case uses the suite's.`,
  ];
}

/** Takes out of the slice what every case has already. Answers with warnings. */
export function leaveOutSupplied(parts: SlicePart[], supplied: Supplied, references: SourceReference[]): string[] {
  return parts.flatMap((part) => {
    const cells = supplied.get(part.table);
    if (!cells) return [];
    const matches = match(part, cells);
    const warnings = differences(part, cells, matches);
    for (const reference of references.filter(({ parent }) => parent.home === part.table)) {
      const children = parts.find(({ table }) => table === reference.child.home);
      if (children) redirect(reference, children, part, cells, matches);
    }
    part.supplied = matches.size;
    removeRows(part, new Set(matches.keys()));
    return warnings;
  });
}
