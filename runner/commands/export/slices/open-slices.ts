import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { Params } from '../../../model/definition.js';
import type { Case, Suite, SuiteFolder } from '../../../model/suite.js';
import { caseInMemory } from '../../../run/case-in-memory.js';
import type { Runner } from '../../../run/runner-contract.js';
import type { CaseFiles } from '../../../suite/write-case.js';
import { SetupError, UsageError } from '../../../system/errors.js';
import { remember } from '../../../system/remember.js';
import { caseFiles, fixtureRows, plainCaseJson, sortParts } from '../case-files.js';
import type { Exported } from '../export-case.js';
import { type Extraction, extract } from '../extract.js';
import { exportableSuite, extractionFor, openSourceFor } from '../for-suite.js';
import type { Planned } from '../in-worker.js';
import { findWithheld } from './find-withheld.js';
import { type LastingSnapshot, makeLasting } from './lasting-snapshot.js';
import { readEach } from './read-each.js';
import { sliceNamer } from './slice-names.js';

export interface SliceRequest {
  from: string;
  /** A query whose rows are the slices' params. */
  each: string;
  /** ISO 8601; null is the source's clock. */
  now: string | null;
  /** For one slice. */
  maxRows: number;
  /** Strings that the code spells out, and so may act on. */
  literals?: ReadonlySet<string>;
}

/** Its case is masked, and lives only in memory. */
export interface CutSlice extends Exported {
  kind: 'cut';
  /** The columns and values that masking has changed, among the request's `literals`. Never to be shown. */
  maskedLiterals: Set<string>;
  files(): CaseFiles;
}

/** Its case has no rows, and is invalid: running it gives the reason as a setup error. */
export interface UncutSlice {
  kind: 'uncut';
  testCase: Case;
}

export interface Slices {
  /** In the clear, and never to be shown. A slice is known by its position here. */
  params: readonly Params[];
  /** Reads a slice anew each time. Rejects only if the source is lost. */
  cut(position: number): Promise<CutSlice | UncutSlice>;
  /** The ids of the tables that have rows in the source, and none in any slice that is cut as this one is. */
  withheldFrom(slice: CutSlice): Promise<string[]>;
}

const WORKER_SIDE = join(__dirname, 'in-worker.js');
const PLANS_PER_CALL = 250;

type Plan = Planned & { kind: 'planned' };

interface Source extends Pick<SliceRequest, 'literals'> {
  runner: Runner;
  folder: SuiteFolder;
  suite: Suite;
  snapshot: LastingSnapshot;
  params: Params[];
  now: string;
  common: Omit<Extraction, 'takings' | 'links' | 'rules' | 'params'>;
}

/** The plans are made some at a time, since each call waits for a lane. */
function planner({ runner, folder, params, now }: Source): (position: number) => Promise<Plan> {
  const batches = new Map<number, Promise<Planned[]>>();
  return async (position) => {
    const start = position - (position % PLANS_PER_CALL);
    const each = params.slice(start, start + PLANS_PER_CALL);
    batches.delete(start - 2 * PLANS_PER_CALL);
    const batch = remember(batches, start, () =>
      runner.inWorker<Planned[]>(folder, WORKER_SIDE, 'planEach', { each, now: new Date(now) }),
    );
    const planned = (await batch)[position - start] as Planned;
    if (planned.kind === 'refused') throw new UsageError(withoutValues(planned.why, params[position] ?? {}));
    return planned;
  };
}

/** What a plan throws may quote its params, which are in the clear. */
function withoutValues(message: string, params: Params): string {
  const values = Object.values(params).filter((value) => typeof value === 'string' && value.length > 1);
  return values.reduce((text: string, value) => text.replaceAll(String(value), '…'), message);
}

function slicesOf(source: Source): Slices {
  const { folder, suite, snapshot, now, common, literals } = source;
  const planOf = planner(source);
  const nameOf = sliceNamer();
  const read = (plan: Plan, params: Params) => snapshot.inTurn((view) => extract(view, { ...common, ...plan, params }));

  async function cutSlice(position: number, plan: Plan, clearParams: Params): Promise<CutSlice> {
    const slice = await read(plan, clearParams);
    const maskedLiterals = new Set<string>();
    const onChange = (unit: string, before: string) => {
      if (literals?.has(before.trimEnd())) maskedLiterals.add(`${unit} ${before}`);
    };
    const { cells, params } = slice.masker.all({ onChange });
    const orders = sortParts(slice.parts, cells);
    const rows = fixtureRows(orders, cells);
    const testCase = caseInMemory({ suite: folder, name: nameOf(position, params), params, now, rows });
    const files = () => caseFiles(slice.catalog, orders, cells, plainCaseJson({ params, now }));
    return { kind: 'cut', testCase, suite, clearParams, slice, orders, files, maskedLiterals };
  }

  /** Params are masked as the values that they stand for are, which the named rows alone can tell. */
  async function maskedParamsOf(plan: Plan, clearParams: Params): Promise<Params | null> {
    const takings = plan.takings.map((taking) => ({ ...taking, children: [], childrenOfParents: [] }));
    const named = await read({ ...plan, takings }, clearParams).catch(() => null);
    return named?.masker.all().params ?? null;
  }

  async function cut(position: number): Promise<CutSlice | UncutSlice> {
    const clearParams = source.params[position] ?? {};
    const plan = await planOf(position);
    try {
      return await cutSlice(position, plan, clearParams);
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      await snapshot.checkAlive();
      const params = await maskedParamsOf(plan, clearParams);
      const empty = caseInMemory({
        suite: folder,
        name: nameOf(position, params),
        params: params ?? {},
        now,
        rows: [],
      });
      return { kind: 'uncut', testCase: { ...empty, invalid: error.message } };
    }
  }

  async function withheldFrom({ slice }: CutSlice): Promise<string[]> {
    const withheld = await snapshot.inTurn((view) => findWithheld(view, slice.asRead, common.destination));
    await snapshot.releaseLocks();
    return withheld;
  }
  return { params: source.params, cut, withheldFrom };
}

/** Lends the slices of one read-only snapshot of the source, cut by the suite's plan. */
export async function withSlices<T>(
  runner: Runner,
  folder: SuiteFolder,
  request: SliceRequest,
  use: (slices: Slices) => Promise<T>,
): Promise<T> {
  const suite = await exportableSuite(runner, folder);
  await runner.catalog(folder);
  const snapshot = await openSourceFor(runner, suite, request.from);
  try {
    const now = request.now ?? snapshot.now.toISOString();
    const params = await readEach(snapshot, request.each);
    const withoutRows = caseInMemory({ suite: folder, name: 'slice', params: {}, now, rows: [] });
    const extraction = await extractionFor(runner, withoutRows, request.maxRows);
    // One key for all slices, so that a value has one pseudonym throughout.
    const secret = extraction.secret || randomBytes(32).toString('hex');
    const common = { ...extraction, secret, onProgress: () => {} };
    const lasting = await makeLasting(snapshot);
    const { literals } = request;
    return await use(slicesOf({ runner, folder, suite, snapshot: lasting, params, now, common, literals }));
  } finally {
    snapshot.close();
  }
}
