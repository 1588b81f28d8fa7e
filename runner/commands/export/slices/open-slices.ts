import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { Params } from '../../../model/definition.js';
import type { Cell } from '../../../model/dump.js';
import type { Case, Suite, SuiteFolder } from '../../../model/suite.js';
import { caseInMemory } from '../../../run/case-in-memory.js';
import type { Runner } from '../../../run/runner-contract.js';
import type { CaseFiles } from '../../../suite/write-case.js';
import { SetupError, UsageError } from '../../../system/errors.js';
import { remember } from '../../../system/remember.js';
import { caseFiles, fixtureRows, plainCaseJson, sortParts } from '../case-files.js';
import type { Taking } from '../evaluate-plan.js';
import type { Exported } from '../export-case.js';
import { type Extraction, extract } from '../extract.js';
import { exportableSuite, extractionFor, openSourceFor } from '../for-suite.js';
import type { Planned } from '../in-worker.js';
import { findLackingSettings, warningOfSetting } from '../lacking-settings.js';
import type { Snapshot } from '../source/snapshot.js';
import { findSmallParents, findWithheld } from './find-withheld.js';
import { type LastingSnapshot, makeLasting } from './lasting-snapshot.js';
import { readEach } from './read-each.js';
import { sliceNamer } from './slice-names.js';

/** A text, or a part of one, that the code spells out. */
export interface Cue {
  /** In the clear, and never to be shown. */
  name: string;
  likely: boolean;
}

export interface SliceRequest {
  from: string;
  /** A query whose rows are the slices' params. */
  each: string;
  /** ISO 8601; null is the source's clock. */
  now: string | null;
  /** For one slice. */
  maxRows: number;
  /** What the code may act on in a value, and will not find in its masked form. */
  cuesLost?(before: string, after: Cell): Cue[];
}

/** Its case is masked, and lives only in memory. */
export interface CutSlice extends Exported {
  kind: 'cut';
  position: number;
  /** By the request's function, each named after its column too. */
  cuesLost: Cue[];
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
  /** Reads a slice anew each time, by its plan and any `more` takes. Rejects only if the source is lost. */
  cut(position: number, more?: Taking[]): Promise<CutSlice | UncutSlice>;
  /** The ids of the tables that have rows in the source, and none in any slice that is cut as this one is. */
  withheldFrom(slice: CutSlice): Promise<string[]>;
  /** Takes for the small tables of which such a slice has only the rows that it refers to. */
  smallParentsOf(slice: CutSlice): Promise<Taking[]>;
}

const WORKER_SIDE = join(__dirname, 'in-worker.js');
const PLANS_PER_CALL = 250;

type Plan = Planned & { kind: 'planned' };

interface Source extends Pick<SliceRequest, 'cuesLost'> {
  runner: Runner;
  folder: SuiteFolder;
  suite: Suite;
  snapshot: LastingSnapshot;
  params: Params[];
  now: string;
  /** Of every slice. */
  warnings: string[];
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
  const { folder, suite, snapshot, now, common } = source;
  const planOf = planner(source);
  const nameOf = sliceNamer();
  const read = (plan: Plan, params: Params) => snapshot.inTurn((view) => extract(view, { ...common, ...plan, params }));

  async function cutSlice(position: number, plan: Plan, clearParams: Params): Promise<CutSlice> {
    const slice = await read(plan, clearParams);
    slice.warnings.push(...source.warnings);
    const cuesLost: Cue[] = [];
    const onChange = (unit: string, before: string, after: Cell) => {
      for (const cue of source.cuesLost?.(before, after) ?? []) cuesLost.push({ ...cue, name: `${unit} ${cue.name}` });
    };
    const { cells, params } = slice.masker.all({ onChange });
    const orders = sortParts(slice.parts, cells);
    const rows = fixtureRows(orders, cells);
    const testCase = caseInMemory({ suite: folder, name: nameOf(position, params), params, now, rows });
    const files = () => caseFiles(slice.catalog, orders, cells, plainCaseJson({ params, now }));
    return { kind: 'cut', position, testCase, suite, clearParams, slice, orders, files, cuesLost };
  }

  /** Params are masked as the values that they stand for are, which the named rows alone can tell. */
  async function maskedParamsOf(plan: Plan, clearParams: Params): Promise<Params | null> {
    const takings = plan.takings.map((taking) => ({ ...taking, children: [], childrenOfParents: [] }));
    const named = await read({ ...plan, takings }, clearParams).catch(() => null);
    return named?.masker.all().params ?? null;
  }

  async function cut(position: number, more: Taking[] = []): Promise<CutSlice | UncutSlice> {
    const clearParams = source.params[position] ?? {};
    const plan = await planOf(position);
    try {
      return await cutSlice(position, { ...plan, takings: [...plan.takings, ...more] }, clearParams);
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

  async function ask<T>(question: (view: Snapshot) => Promise<T>): Promise<T> {
    const answer = await snapshot.inTurn(question);
    await snapshot.releaseLocks();
    return answer;
  }

  return {
    params: source.params,
    cut,
    withheldFrom: ({ slice }) => ask((view) => findWithheld(view, slice.asRead, common.destination)),
    smallParentsOf: ({ slice }) => ask((view) => findSmallParents(view, slice.asRead)),
  };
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
    const warnings = (await findLackingSettings(snapshot, runner, folder)).map(warningOfSetting);
    const lasting = await makeLasting(snapshot);
    const { cuesLost } = request;
    return await use(slicesOf({ runner, folder, suite, snapshot: lasting, params, now, common, cuesLost, warnings }));
  } finally {
    snapshot.close();
  }
}
