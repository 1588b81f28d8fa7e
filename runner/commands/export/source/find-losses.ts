import { shortName } from '../../../postgres/find-table.js';
import type { SlicePart } from '../slice.js';
import type { SourceLayout } from './layout.js';
import type { Snapshot } from './snapshot.js';

const LARGE_OBJECTS = 'select from pg_largeobject_metadata where oid = any($1::oid[]) limit 1';

/** `pg_class` is read from the snapshot, while the function looks at the present. */
const REWRITTEN = `
  select oid::regclass from pg_class
  where relkind = 'r' and relfilenode <> 0 and relfilenode <> pg_relation_filenode(oid)
    and oid in (select relation from pg_locks where pid = pg_backend_pid()) order by relname`;

async function largeObjects(snapshot: Snapshot, { table, cells }: SlicePart): Promise<string[]> {
  const losses: string[] = [];
  for (const column of table.columns.filter(({ baseType }) => baseType === 'oid')) {
    const oids = new Set(cells.get(column)?.flatMap((cell) => cell?.match(/\d+/g) ?? []));
    if ((await snapshot.attempt(LARGE_OBJECTS, [[...oids]]))?.length === 0) continue;
    losses.push(
      `${shortName(table)}.${column.name} refers to large objects, which are not exported. If the algorithm reads them, create them in a .sql fixture.`,
    );
  }
  return losses;
}

function unknownToSuite(layout: SourceLayout, { table }: SlicePart): string[] {
  const sourceId = layout.inSource(table.id)?.id;
  const parents = layout.source.tables.filter(
    (parent) =>
      layout.source.foreignKeys.some((key) => key.table === sourceId && key.parent === parent.id) &&
      !layout.own(parent),
  );
  return [
    ...layout
      .leftOut(table)
      .map((name) => `${shortName(table)}.${name} is left out: the suite's schema has no such column.`),
    ...parents.map((parent) => `${shortName(parent)} is left out: the suite's schema has no such table.`),
  ];
}

/** What the source has, and the case will not. */
export async function findLosses(snapshot: Snapshot, layout: SourceLayout, parts: SlicePart[]): Promise<string[]> {
  const losses = ((await snapshot.attempt(REWRITTEN, [])) ?? []).map(
    ([name]) => `${name} was truncated or rewritten after the snapshot was taken, so its earlier rows may be missing.`,
  );
  for (const part of parts) losses.push(...unknownToSuite(layout, part), ...(await largeObjects(snapshot, part)));
  return losses;
}
