import type { Params } from '../../model/definition.js';
import type { Links } from '../../model/export.js';
import type { Catalog, Table } from '../../postgres/catalog.js';
import { readCatalog } from '../../postgres/read-catalog.js';
import type { Taking } from './evaluate-plan.js';
import type { ReadSlice } from './grow/read-slice.js';
import { leaveOutSupplied, type Supplied } from './leave-out-supplied.js';
import type { CallRules } from './mask/function-answers.js';
import { groupByKeys } from './mask/key-groups.js';
import type { ListBounds } from './mask/listed-values.js';
import type { Masker } from './mask/masker.js';
import { prepareMasker } from './mask/prepare-masker.js';
import { type RuleList, readRules } from './mask/read-rules.js';
import type { Survey } from './mask/survey.js';
import { settleOrphanRows } from './settle-orphans.js';
import { copyPart, type SlicePart } from './slice.js';
import { findLosses } from './source/find-losses.js';
import { layOut } from './source/layout.js';
import { readClosure } from './source/read-closure.js';
import { findReferences } from './source/references.js';
import type { RowLimit } from './source/row-store.js';
import type { Snapshot } from './source/snapshot.js';

/** The suite that a case is made for. */
export interface CaseDestination {
  catalog: Catalog;
  checksForeignKeys: boolean;
  supplied(tables: Table[]): Promise<Supplied>;
  /** As the suite's schema has them. */
  listBounds(partitioned: Table[]): Promise<ListBounds>;
}

export interface Extraction {
  takings: Taking[];
  params: Params;
  links: Links;
  rules: RuleList;
  callRules: CallRules;
  /** Null where no suite is at hand: its schema is then taken to be the source's. */
  destination: CaseDestination | null;
  /** The phrase that keys the masks. Without one the key is random. */
  secret: string | undefined;
  limit: RowLimit;
  onProgress(message: string): void;
}

/** A slice in the clear, and the way to mask it. */
export interface Extract extends Survey {
  catalog: Catalog;
  parts: SlicePart[];
  masker: Masker;
  /** With the rows that the suite supplies still in it. */
  asRead: ReadSlice;
}

/** The rows of a slice as a case will hold them, in the clear. */
export interface ExtractedRows extends Pick<Extract, 'parts' | 'asRead' | 'warnings'> {
  supplied: Supplied;
}

export async function extractRows(
  snapshot: Snapshot,
  { layout, references, takings }: Omit<ReadSlice, 'parts'>,
  { destination, limit, onProgress }: Pick<Extraction, 'destination' | 'limit' | 'onProgress'>,
): Promise<ExtractedRows> {
  const warnings: string[] = [];
  const closure = await readClosure(snapshot, layout, references, takings, {
    limit,
    onRows: (count) => onProgress(`reading the source: ${count} rows`),
    warn: (message) => warnings.push(message),
  });
  const parts = closure.parts.sort((a, b) => (a.table.id < b.table.id ? -1 : 1));
  const asRead = { layout, references, takings, parts: parts.map(copyPart) };
  const sliced = new Set(parts.map(({ table }) => table));
  const referring = references.filter(({ parent }) => sliced.has(parent.home)).map(({ child }) => child.home);
  const supplied: Supplied = (await destination?.supplied([...new Set([...sliced, ...referring])])) ?? new Map();
  warnings.push(
    ...(await findLosses(snapshot, layout, parts)),
    ...settleOrphanRows(closure, references, destination?.checksForeignKeys ?? true),
    ...leaveOutSupplied(parts, supplied, references),
  );
  return { parts, asRead, supplied, warnings };
}

/** All that `export` and `captureOnError` ask of the source. Rules and links are checked before a row is read. */
export async function extract(snapshot: Snapshot, job: Extraction): Promise<Extract> {
  const { destination, takings, onProgress } = job;
  const source = await readCatalog(snapshot.rows);
  const layout = layOut(source, destination?.catalog ?? source);
  const references = findReferences(layout, job.links);
  const rules = readRules(layout, job.rules);
  const groups = groupByKeys(references, rules);

  const { parts, asRead, supplied, warnings } = await extractRows(snapshot, { layout, references, takings }, job);

  onProgress('masking');
  const masking = await prepareMasker({ ...job, snapshot, layout, references, parts, supplied, rules, groups });
  return {
    ...masking,
    catalog: layout.target,
    parts,
    asRead,
    warnings: [...new Set([...warnings, ...masking.warnings])],
  };
}
