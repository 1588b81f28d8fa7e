import type { Catalog, Table } from '../postgres/catalog.js';
import { readCatalog } from '../postgres/read-catalog.js';
import type { Params } from '../suite/definition.js';
import type { Taking } from './evaluate-plan.js';
import { leaveOutSupplied, type Supplied } from './leave-out-supplied.js';
import type { CallRules } from './mask/function-answers.js';
import { groupByKeys } from './mask/key-groups.js';
import type { Masker } from './mask/masker.js';
import { prepareMasker } from './mask/prepare-masker.js';
import { type RuleList, readRules } from './mask/read-rules.js';
import type { Survey } from './mask/survey.js';
import { settleOrphans } from './settle-orphans.js';
import type { Part } from './slice.js';
import { findLosses } from './source/find-losses.js';
import { layOut } from './source/layout.js';
import { readClosure } from './source/read-closure.js';
import { findReferences } from './source/references.js';
import type { RowLimit } from './source/row-store.js';
import type { Snapshot } from './source/snapshot.js';
import type { Links } from './types.js';

/** The suite that a case is made for. */
export interface Destination {
  catalog: Catalog;
  checksForeignKeys: boolean;
  supplied(tables: Table[]): Promise<Supplied>;
}

export interface Extraction {
  takings: Taking[];
  params: Params;
  links: Links;
  rules: RuleList;
  callRules: CallRules;
  /** Null where no suite is at hand: its schema is then taken to be the source's. */
  destination: Destination | null;
  limit: RowLimit;
  onProgress(message: string): void;
}

/** A slice in the clear, and the way to mask it. */
export interface Extract extends Survey {
  catalog: Catalog;
  parts: Part[];
  masker: Masker;
}

/** All that `export` and `captureOnError` ask of the source. Rules and links are checked before a row is read. */
export async function extract(snapshot: Snapshot, job: Extraction): Promise<Extract> {
  const { destination, takings, limit, onProgress } = job;
  const source = await readCatalog(snapshot.rows);
  const layout = layOut(source, destination?.catalog ?? source);
  const references = findReferences(layout, job.links);
  const rules = readRules(layout, job.rules);
  const groups = groupByKeys(references, rules);

  const warnings: string[] = [];
  const closure = await readClosure(snapshot, layout, references, takings, {
    limit,
    onRows: (count) => onProgress(`reading the source: ${count} rows`),
    warn: (message) => warnings.push(message),
  });
  const parts = closure.parts.sort((a, b) => (a.table.id < b.table.id ? -1 : 1));
  const sliced = new Set(parts.map(({ table }) => table));
  const referring = references.filter(({ parent }) => sliced.has(parent.home)).map(({ child }) => child.home);
  const supplied: Supplied = (await destination?.supplied([...new Set([...sliced, ...referring])])) ?? new Map();
  warnings.push(
    ...(await findLosses(snapshot, layout, parts)),
    ...settleOrphans(closure, references, destination?.checksForeignKeys ?? true),
    ...leaveOutSupplied(parts, supplied, references),
  );

  onProgress('masking');
  const masking = await prepareMasker({ ...job, snapshot, layout, references, parts, supplied, rules, groups });
  return { ...masking, catalog: layout.target, parts, warnings: [...new Set([...warnings, ...masking.warnings])] };
}
