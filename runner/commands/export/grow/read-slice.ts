import type { Table } from '../../../postgres/catalog.js';
import { sumOf } from '../../../system/sum-of.js';
import type { TableRows, Taking } from '../evaluate-plan.js';
import type { SlicePart } from '../slice.js';
import type { SourceLayout } from '../source/layout.js';
import { readClosure } from '../source/read-closure.js';
import type { SourceReference } from '../source/references.js';
import type { RowLimit } from '../source/row-store.js';
import type { Snapshot } from '../source/snapshot.js';

/** A plan, and the clear rows that it brings. */
export interface ReadSlice {
  layout: SourceLayout;
  references: SourceReference[];
  takings: Taking[];
  parts: SlicePart[];
}

/** Where rows are read, and how many may be. */
export interface SliceSource {
  snapshot: Snapshot;
  limit: RowLimit;
}

/** The tables that one take reaches, whether or not it finds rows in them. */
export interface Reach {
  /** Its table and its children. */
  own: Set<Table>;
  /** Those, the children of its parents, and all that any of them refers to. */
  all: Set<Table>;
}

export async function readPlan(source: SliceSource, plan: Omit<ReadSlice, 'parts'>): Promise<ReadSlice> {
  const options = { limit: source.limit, onRows() {}, warn() {} };
  const { parts } = await readClosure(source.snapshot, plan.layout, plan.references, plan.takings, options);
  return { ...plan, parts };
}

export function rowsIn({ parts }: ReadSlice, table?: Table): number {
  const counted = parts.filter((part) => table === undefined || part.table === table);
  return sumOf(counted, ({ size }) => size);
}

export function homesNamed(layout: SourceLayout, named: TableRows[]): Table[] {
  return named.flatMap(({ table }) => layout.family(layout.named(table, 'take')).map(({ home }) => home));
}

/** The suite's tables with these ids, where the source has them too. */
export function homesWithIds(layout: SourceLayout, ids: string[]): Table[] {
  return layout.homes.filter(({ id }) => ids.includes(id));
}

export function reachOf({ layout, references }: ReadSlice, taking: Taking): Reach {
  const own = new Set(homesNamed(layout, [taking, ...taking.children]));
  const all = new Set([...own, ...homesNamed(layout, taking.childrenOfParents)]);
  for (const table of all) {
    for (const { child, parent } of references) if (child.home === table) all.add(parent.home);
  }
  return { own, all };
}

export function tablesReached(slice: ReadSlice): Set<Table> {
  return new Set(slice.takings.flatMap((taking) => [...reachOf(slice, taking).all]));
}
