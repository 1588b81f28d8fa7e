import type { Params } from '../../model/definition.js';
import type { Execution, Failure } from '../../model/execution.js';
import type { Runner, RunnerOptions } from '../../run/runner-contract.js';
import { SetupError } from '../../system/errors.js';
import { type Control, type ProgressEvent, progressOf, progressUntilAborted } from '../base/control.js';
import { withRunner } from '../base/with-runner.js';
import { CONNECT_LIMIT_MS } from '../export/for-suite.js';
import type { Proof } from '../export/proof/prove.js';
import { type FilesLeft, openSeparateRuns } from '../export/proof/separate-runs.js';
import { openSnapshot, type Snapshot } from '../export/source/snapshot.js';
import { summarise, type TableSummary } from '../export/summarise.js';
import { type Adoption, reloadSuite } from './adoption.js';
import { chooseResults, holdsNothing } from './choose-outcome.js';
import { dumpSchema } from './dump-schema.js';
import { growPlan } from './grow-plan.js';
import { type AskToKeep, blessFirst, makeMaskedCase } from './make-case.js';
import { paramsNamedIn, readSeed } from './read-seeds.js';
import { refuseSchemaThatConnects, refuseUnfencedCommand, warningsOfClearLiterals } from './safeguards.js';
import { carryCustomSettings, readSourceSettings } from './source-settings.js';
import type { Algorithm, SuiteDraft } from './suite-draft.js';
import { checkSuiteName, Workbench } from './workbench.js';

export interface AdoptOptions {
  /** Its engine must be one of goldstage's own: clear rows go there. */
  runner: RunnerOptions & { engine: { kind: 'auto' | 'local' | 'embedded' } };
  suite: string;
  from: string;
  algorithm: Algorithm;
  /** Each as `TABLE [where CONDITION]`. */
  takes: string[];
  params: Params;
  /** Paths from the project root. With none, the source's schema is dumped. */
  schema: string[];
  keep: string[];
  /** ISO 8601; null is the source's clock. */
  now: string | null;
  /** The suite's `network`. */
  network: string[];
  unfenced: boolean;
  maxRows: number;
  askToKeep: AskToKeep;
}

/** `files left` is the last event, and comes even after an abort or an error. */
export type AdoptEvent = ProgressEvent | ({ kind: 'files left' } & FilesLeft);

/** Nothing in it comes from a clear row. */
export interface AdoptResult extends Pick<Adoption, 'draft' | 'warnings' | 'unsettled'> {
  tables: TableSummary[];
  proof: Proof;
  /** With a failure, nothing has been written. */
  ending: { kind: 'blessed'; stages: string[] } | { kind: 'failed'; failure: Failure };
}

const EMPTY_RESULT =
  'The result is empty, and such a golden pins nothing. Export a case for whose rows the algorithm has work to do.';

function firstDraft({ algorithm, network, takes, params, schema, keep }: AdoptOptions): SuiteDraft {
  if (algorithm.kind === 'sql') paramsNamedIn(algorithm.sql, params, '--sql');
  return {
    schema,
    algorithm,
    network,
    settings: {},
    locale: null,
    seeds: takes.map((take) => readSeed(take, params)),
    additions: [],
    gaps: [],
    links: [],
    resultTables: [],
    resultViews: [],
    keepsReturned: false,
    compare: [],
    omitted: [],
    kept: [...new Set(keep)],
    shouldKeep: [],
  };
}

/** The source's collation is given up if the schema builds only without it. */
async function buildSchema(adoption: Adoption): Promise<void> {
  const { runner, bench, draft, warnings } = adoption;
  await reloadSuite(adoption);
  try {
    await runner.catalog(bench.folder);
  } catch (error) {
    if (draft.locale === null) throw error;
    warnings.push(`The source sorts text as ${draft.locale}, which this engine cannot. The case sorts it as C.`);
    draft.locale = null;
    await buildSchema(adoption);
  }
}

function endingOf(adoption: Adoption, blessed: Execution | Failure): AdoptResult['ending'] {
  if ('message' in blessed) {
    return { kind: 'failed', failure: { ...blessed, message: adoption.bench.asInProject(blessed.message) } };
  }
  if (blessed.results.every(({ dump }) => holdsNothing(dump))) adoption.warnings.push(EMPTY_RESULT);
  return { kind: 'blessed', stages: blessed.stages.map(({ name }) => name) };
}

async function makeSuite(adoption: Adoption, { unfenced, askToKeep }: AdoptOptions): Promise<AdoptResult> {
  const { runner, bench, source, draft, warnings, unsettled, onProgress } = adoption;
  onProgress('building the schema');
  await buildSchema(adoption);
  if (!unfenced) await refuseSchemaThatConnects(adoption);
  await carryCustomSettings(adoption);

  const lastRound = await growPlan(adoption);
  Object.assign(draft, chooseResults(await runner.catalog(bench.folder), lastRound));
  const { exported, execution, proof } = await makeMaskedCase(adoption, askToKeep);
  source.snapshot.close();
  warnings.push(...exported.slice.warnings, ...warningsOfClearLiterals(draft, exported.slice));

  if (!execution.failure) onProgress('blessing the case');
  const ending = endingOf(adoption, execution.failure ?? (await blessFirst(adoption, exported)));
  return { draft, warnings, unsettled, tables: summarise(exported.slice), proof, ending };
}

async function adoptFrom(
  snapshot: Snapshot,
  bench: Workbench,
  draft: SuiteDraft,
  options: AdoptOptions,
  control: Control<AdoptEvent>,
) {
  const { signal, onEvent } = control;
  const onProgress = progressUntilAborted(control);
  Object.assign(draft, await readSourceSettings(snapshot));
  if (draft.schema.length === 0) {
    onProgress("dumping the source's schema");
    draft.schema = [bench.writeSchema(await dumpSchema(options.from, snapshot, bench.project.environment, signal))];
  }

  const runs = openSeparateRuns(bench.project);
  const source = { snapshot, limit: { rows: options.maxRows, setBy: '--max-rows' } };
  const now = options.now ?? snapshot.now.toISOString();
  const shared = { runs, bench, source, draft, params: options.params, now, signal, onProgress };
  const make = (runner: Runner) => makeSuite({ ...shared, runner, warnings: [], unsettled: [] }, options);
  try {
    return await withRunner({ ...options.runner, project: runs.project, jobs: 1 }, signal, make);
  } finally {
    onEvent({ kind: 'files left', ...runs.close() });
  }
}

/** `goldstage adopt`: writes a suite and its blessed first case from a live database, or nothing. */
export async function adopt(options: AdoptOptions, control: Control<AdoptEvent>): Promise<AdoptResult> {
  const { project } = options.runner;
  checkSuiteName(project.casesRoot, options.suite);
  const draft = firstDraft(options);
  if (options.algorithm.kind === 'command' && !options.unfenced) await refuseUnfencedCommand(project.environment);

  progressOf(control)('connecting to the source');
  const snapshot = await openSnapshot(options.from, {}, CONNECT_LIMIT_MS, project.environment);
  const bench = new Workbench(project, options.suite);
  try {
    const result = await adoptFrom(snapshot, bench, draft, options, control);
    control.signal.throwIfAborted();
    if (result.ending.kind === 'blessed') bench.publish(draft);
    return result;
  } catch (error) {
    if (error instanceof SetupError) error.message = bench.asInProject(error.message);
    throw error;
  } finally {
    snapshot.close();
    bench.remove();
  }
}
