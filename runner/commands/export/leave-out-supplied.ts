import type { Column, Table } from '../../postgres/catalog.js';
import { shortName } from '../../postgres/find-table.js';
import { matchByKeys, matchByValues } from './match-supplied.js';
import { type Cells, cellsOfRow, keyAt, loadable, removeRows, type SlicePart } from './slice.js';
import type { SourceReference } from './source/references.js';

/** The rows that the schema and the suite's own fixtures put into every case. */
export type Supplied = Map<Table, Cells>;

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
  const keyMoved = names.some((name) => part.table.primaryKey?.includes(name));
  const ofParams = keyMoved ? " A param that is such a row's key still has the source's value: correct it." : '';
  return [
    `The suite supplies rows of ${shortName(part.table)} that differ from the source's in ${names.join(', ')}. The case uses the suite's.${ofParams}`,
  ];
}

function warningOfTwins({ table }: SlicePart): string {
  return `The case has rows of ${shortName(table)} twice, since the suite supplies them under random ids. Give the seeded rows the source's ids.`;
}

/** Takes out of the slice what every case has already. Answers with warnings. */
export function leaveOutSupplied(parts: SlicePart[], supplied: Supplied, references: SourceReference[]): string[] {
  return parts.flatMap((part) => {
    const cells = supplied.get(part.table);
    if (!cells) return [];
    const referring = references.flatMap((reference) => {
      const children = parts.find(({ table }) => table === reference.child.home);
      return reference.parent.home === part.table && children ? [{ reference, children }] : [];
    });
    const byKeys = matchByKeys(part, cells);
    const byValues = matchByValues(byKeys, part, cells);
    // A row that was pointed at a random id would lose its parent with the schema's next build.
    const isReferredTo = part.table.uniqueKeys.length > 0 && referring.some(({ children }) => children.size > 0);
    const matches = isReferredTo ? byKeys : byValues;
    const warnings = differences(part, cells, byKeys);
    if (matches.size < byValues.size) warnings.push(warningOfTwins(part));
    for (const { reference, children } of referring) redirect(reference, children, part, cells, matches);
    part.supplied = matches.size;
    removeRows(part, new Set(matches.keys()));
    return warnings;
  });
}
