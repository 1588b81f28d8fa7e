import type { Table } from '../../../postgres/catalog.js';
import { shortName } from '../../../postgres/find-table.js';
import { quoteNameIfNeeded } from '../../../sql/plain-name.js';
import { quoteName } from '../../../sql/quote.js';
import type { SourceLayout } from './layout.js';
import type { End, SourceReference } from './references.js';
import type { Snapshot } from './snapshot.js';

/** The partitions at or below `table` that none of these keys reads. */
function partitionsWithout(layout: SourceLayout, keys: SourceReference[], table: Table): Table[] {
  const hasKey = keys.some(({ child }) => child.sql === layout.own(table)?.sql);
  if (hasKey) return [];
  if (!table.partitioned) return [table];
  const partitions = layout.source.tables.filter(({ partitionOf }) => partitionOf === table.id);
  return partitions.flatMap((partition) => partitionsWithout(layout, keys, partition));
}

/** A role may have rights on the partitioned table alone, and must then assume so. */
async function mayRefer(snapshot: Snapshot, partition: Table, { columns }: End): Promise<boolean> {
  const isSet = columns.map(({ name }) => `${quoteName(name)} is not null`).join(' and ');
  const rows = await snapshot.attempt(`select 1 from ${partition.id} where ${isSet} limit 1`, []);
  return rows === null || rows.length > 0;
}

function spellEnd({ home, columns }: End): string {
  return `${shortName(home)}(${columns.map(({ name }) => quoteNameIfNeeded(name)).join(', ')})`;
}

/** Children are found by their key, so a key that only some partitions declare misses the rows of the others. */
export async function warningsOfKeylessPartitions(
  snapshot: Snapshot,
  layout: SourceLayout,
  references: SourceReference[],
  followedDown: Iterable<SourceReference>,
): Promise<string[]> {
  const oneOfEachKey = new Map(Array.from(followedDown, (reference) => [reference.label, reference]));
  const warnings: string[] = [];
  for (const { child, parent, label } of oneOfEachKey.values()) {
    const table = layout.inSource(child.home.id);
    if (!table?.partitioned) continue;
    const keys = references.filter((reference) => reference.label === label);
    const missed: string[] = [];
    for (const partition of partitionsWithout(layout, keys, table)) {
      if (await mayRefer(snapshot, partition, child)) missed.push(shortName(partition));
    }
    if (missed.length === 0) continue;
    const link = `{ from: '${spellEnd(child)}', to: '${spellEnd(parent)}' }`;
    warnings.push(
      `The key ${label} is missing on ${missed.join(', ')}, so it brought no row from there. Add to links: ${link}`,
    );
  }
  return warnings;
}
