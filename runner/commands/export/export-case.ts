import type { Params } from '../../model/definition.js';
import type { Case, Suite } from '../../model/suite.js';
import type { Runner } from '../../run/runner-contract.js';
import { editJson } from '../../suite/edit-json.js';
import { writeCase } from '../../suite/write-case.js';
import { UsageError } from '../../system/errors.js';
import { caseFiles, type Orders, sortParts } from './case-files.js';
import { type Extract, extract } from './extract.js';
import { EXPORT_IN_WORKER, exportableSuite, extractionFor, openSourceFor } from './for-suite.js';
import type { Planned } from './in-worker.js';
import { findLackingSettings, warningOfSetting } from './lacking-settings.js';
import type { Place } from './place-case.js';
import type { Snapshot } from './source/snapshot.js';

export interface ExportRequest {
  place: Place;
  /** A URL, or a snapshot that the caller keeps open. */
  from: string | Snapshot;
  params: Params;
  /** ISO 8601; null is the source's clock. */
  now: string | null;
  force: boolean;
  maxRows: number;
  /** Once aborted, nothing is written. */
  signal: AbortSignal;
  onProgress(message: string): void;
}

/** A case that has been written, and the clear slice behind it. */
export interface Exported {
  testCase: Case;
  suite: Suite;
  clearParams: Params;
  slice: Extract;
  orders: Orders;
}

async function readSlice(runner: Runner, request: ExportRequest, suite: Suite) {
  const { from, params, onProgress } = request;
  const { testCase } = request.place;
  // A snapshot holds the source's vacuum back, so it does not wait for the schema's build.
  await runner.catalog(testCase.suite);
  onProgress('reading the source');
  const snapshot = typeof from === 'string' ? await openSourceFor(runner, suite, from) : from;
  try {
    const now = request.now ?? snapshot.now.toISOString();
    const planned = await runner.inWorker<Planned>(testCase.suite, EXPORT_IN_WORKER, 'plan', {
      params,
      now: new Date(now),
    });
    if (planned.kind === 'refused') throw new UsageError(planned.why);
    const extraction = await extractionFor(runner, { ...testCase, now }, request.maxRows);
    const slice = await extract(snapshot, { ...planned, ...extraction, params, onProgress });
    const lacking = await findLackingSettings(snapshot, runner, testCase.suite);
    slice.warnings.push(...lacking.map(warningOfSetting));
    return { slice, now };
  } finally {
    if (snapshot !== from) snapshot.close();
  }
}

/** Reads, masks and writes. A connection that it opens is closed before anything is written. */
export async function exportCase(runner: Runner, request: ExportRequest): Promise<Exported> {
  const { testCase, caseJson } = request.place;
  const suite = await exportableSuite(runner, testCase.suite);
  const { slice, now } = await readSlice(runner, request, suite);
  const { cells, params } = slice.masker.all();
  const orders = sortParts(slice.parts, cells);
  request.signal.throwIfAborted();
  request.onProgress('writing the case');
  const files = caseFiles(slice.catalog, orders, cells, editJson(caseJson, { params, now }));
  writeCase(testCase.dir, files, request.force);
  return { testCase: { ...testCase, params, now }, suite, clearParams: request.params, slice, orders };
}
