import { relationsOf } from '../../fixtures/relations.js';
import { pick } from '../../fixtures/table-load.js';
import type { Cell } from '../../model/dump.js';
import type { Catalog } from '../../postgres/catalog.js';
import { groupBy } from '../../system/group-by.js';
import { remember } from '../../system/remember.js';
import type { StoredRow } from '../upkeep/row-sets.js';
import type { Heap } from './pool.js';

/** For each row, the rows that refer to it by a foreign key. */
export type Children = Map<StoredRow, StoredRow[]>;

/** Null when the row refers to nothing. */
function keyText(cells: (Cell | undefined)[]): string | null {
  return cells.every((cell) => typeof cell === 'string') ? JSON.stringify(cells) : null;
}

/** A reference that is spelt unlike its parent's key is missed. The loader then refuses the try, and the parent stays. */
export function childrenIn(heaps: Heap[], catalog: Catalog): Children {
  const relations = relationsOf(catalog);
  const keyed = (tableId: string, names: string[]) =>
    heaps
      .filter(({ table }) => relations.around(table).family.some(({ id }) => id === tableId))
      .flatMap(({ columns, rows }) => rows.map((row) => ({ row, key: keyText(pick(columns, row, names)) })));
  const children: Children = new Map();
  for (const { table, columns, parent, parentColumns } of catalog.foreignKeys) {
    const parents = groupBy(keyed(parent, parentColumns), ({ key }) => key ?? '');
    for (const { row, key } of parents.size > 0 ? keyed(table, columns) : []) {
      for (const found of (key && parents.get(key)) || [])
        if (found.row !== row) remember(children, found.row, () => []).push(row);
    }
  }
  return children;
}

/** `kept` without these rows, and without every row that needs one of them. */
export function without(kept: Set<StoredRow>, rows: StoredRow[], children: Children): Set<StoredRow> {
  const rest = new Set(kept);
  const going = [...rows];
  for (const row of going) if (rest.delete(row)) for (const child of children.get(row) ?? []) going.push(child);
  return rest;
}
