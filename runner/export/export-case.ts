import { join } from 'node:path';
import type { Cell } from '../dumps/dump.js';
import { UsageError } from '../errors.js';
import type { Fixture } from '../fixtures/fixture.js';
import { listFixtureFolder } from '../fixtures/list.js';
import type { Runner } from '../run/runner-contract.js';
import type { Params } from '../suite/definition.js';
import type { Case, Suite } from '../suite/suite.js';
import { caseFiles, type Orders, sortParts } from './case-files.js';
import { type Extract, extract } from './extract.js';
import type { Planned } from './in-worker.js';
import type { Place } from './place-case.js';
import { readSupplied } from './read-supplied.js';
import { openSnapshot } from './source/snapshot.js';
import { writeCase } from './write-case.js';

export interface ExportRequest {
  place: Place;
  from: string;
  params: Params;
  /** ISO 8601; null is the source's clock. */
  now: string | null;
  force: boolean;
  maxRows: number;
  /** Once aborted, nothing is written. */
  interrupted: AbortSignal;
  onProgress(message: string): void;
}

/** A case that has been written, and the clear slice behind it. */
export interface Exported {
  testCase: Case;
  suite: Suite;
  suiteFixtures: Fixture[];
  clearParams: Params;
  slice: Extract;
  orders: Orders;
}

const CONNECT_LIMIT_MS = 30_000;
const WORKER_SIDE = join(__dirname, 'in-worker.js');

/** A plan's SQL reads days and names as the algorithm's does. */
function sourceSettings({ settings }: Suite): Record<string, string> {
  const shared = Object.entries(settings).filter(([name]) => /^(timezone|search_path)$/i.test(name));
  return { timezone: 'UTC', ...Object.fromEntries(shared.map(([name, value]) => [name.toLowerCase(), value])) };
}

async function readSlice(runner: Runner, request: ExportRequest, suite: Suite, suiteFixtures: Fixture[]) {
  const { params, onProgress } = request;
  const { testCase } = request.place;
  const catalog = await runner.catalog(testCase.suite);
  onProgress('reading the source');
  const snapshot = await openSnapshot(request.from, sourceSettings(suite), CONNECT_LIMIT_MS);
  try {
    const now = request.now ?? snapshot.now.toISOString();
    const planned = await runner.inWorker<Planned>(testCase.suite, WORKER_SIDE, 'plan', { params, now: new Date(now) });
    if (planned.kind === 'refused') throw new UsageError(planned.why);
    const slice = await extract(snapshot, {
      ...planned,
      params,
      callRules: (calls) => runner.inWorker<Cell[]>(testCase.suite, WORKER_SIDE, 'mask', calls),
      destination: {
        catalog,
        checksForeignKeys: suite.foreignKeys === 'check',
        supplied: (tables) => readSupplied(runner, { ...testCase, now }, suiteFixtures, tables),
      },
      limit: { rows: request.maxRows, setBy: '--max-rows' },
      onProgress,
    });
    return { slice, now };
  } finally {
    snapshot.close();
  }
}

/** Reads, masks and writes. The connection to the source is closed before anything is written. */
export async function exportCase(runner: Runner, request: ExportRequest): Promise<Exported> {
  const { testCase, settings } = request.place;
  const folder = testCase.suite;
  const suite = await runner.suite(folder);
  if (!suite.hasExport || !suite.schema)
    throw new UsageError(
      `The suite "${folder.name}" needs a schema and an export plan, such as export: (take, params) => take('orders', 'id = $1', [params.id]).`,
    );
  const suiteFixtures = listFixtureFolder(runner.root, join(folder.dir, 'fixtures'));
  const { slice, now } = await readSlice(runner, request, suite, suiteFixtures);
  const { cells, params } = slice.masker.all();
  const orders = sortParts(slice.parts, cells);
  request.interrupted.throwIfAborted();
  request.onProgress('writing the case');
  writeCase(testCase.dir, caseFiles(slice.catalog, orders, cells, { ...settings, params, now }), request.force);
  return { testCase: { ...testCase, params, now }, suite, suiteFixtures, clearParams: request.params, slice, orders };
}
