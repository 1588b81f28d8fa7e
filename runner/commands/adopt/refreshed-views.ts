// A materialized view gets no automatic stage, so taps tell which of them the algorithm refreshes.

import type { Execution } from '../../model/execution.js';
import type { Tap } from '../../model/suite.js';
import type { Catalog } from '../../postgres/catalog.js';

function stageAt(index: number): string {
  return `refreshed view ${index}`;
}

export function tapsOnViews({ materializedViews }: Catalog): Tap[] {
  return materializedViews.map(({ id }, index) => {
    return { stage: stageAt(index), on: 'write', table: id, when: 'after', every: false, query: `table ${id}` };
  });
}

/** Their ids, from a run that had those taps. */
export function viewsRefreshed({ materializedViews }: Catalog, { stages }: Execution): string[] {
  const refreshed = materializedViews.filter((_, index) => stages.some(({ name }) => name === stageAt(index)));
  return refreshed.map(({ id }) => id);
}

/** The view's name, without the usual schema and as a file can have it. */
export function sectionOfView(id: string): string {
  return id.replace(/^public\./, '').replace(/[^\p{L}\p{N}_.]/gu, '');
}
