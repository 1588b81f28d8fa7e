import type { Case, SuiteFolder } from '../../model/suite.js';
import type { Unexamined } from '../../model/unexamined.js';
import type { Runner, RunnerOptions } from '../../run/runner-contract.js';
import { findCases } from '../../suite/find-cases.js';
import { readCase } from '../../suite/read-case.js';
import { sumOf } from '../../system/sum-of.js';
import { type Control, type ProgressEvent, progressOf } from '../base/control.js';
import { withRunner } from '../base/with-runner.js';
import type { FilesLeft } from '../export/proof/separate-runs.js';
import { checkMasking, sampleOf } from '../export/slices/check-masking.js';
import { findSuiteFolder } from '../export/slices/find-suite.js';
import { type CutSlice, type SliceRequest, type Slices, withSlices } from '../export/slices/open-slices.js';
import { writeSlice } from '../export/slices/write-slice.js';
import { withCopies } from '../mutate/copies/with-copies.js';
import { greedyCover } from '../redundant/smallest-cover.js';
import { Contest } from './contest.js';
import { FeatureMeter, type FeaturesByCase, type Gains } from './feature-meter.js';

export interface ChoiceOptions extends SliceRequest {
  runner: RunnerOptions;
  suite: string;
}

export type ChoiceEvent = ProgressEvent | ({ kind: 'files left' } & FilesLeft);

export interface ChosenSlice {
  id: string;
  rows: number;
  /** Beyond the suite's cases and the slices before it. */
  gains: Gains;
}

export interface Choice {
  tried: number;
  chosen: ChosenSlice[];
  /** Slices that are too large, or do not load or finish. */
  errors: Unexamined[];
  warnings: string[];
}

interface Search {
  slices: Slices;
  meter: FeatureMeter;
  contest: Contest;
  /** What the suite's cases have already. */
  known: Set<number>;
  /** Position → rows, of the slices that run to their end. */
  sizes: Map<number, number>;
  progress(message: string): void;
}

/** So many slices are in memory at once. */
const BATCH = 100;
/** The smallest slices catch most mutants, which the later batches then need not try. */
const FIRST_BATCH_FOR_MUTANTS = 4;

const rowsIn = ({ slice }: CutSlice) => sumOf(slice.parts, ({ size }) => size);

function* batchesOf(positions: number[], firstSize: number): Generator<number[]> {
  let size = firstSize;
  for (let start = 0; start < positions.length; start += size, size = Math.min(2 * size, BATCH)) {
    yield positions.slice(start, start + size);
  }
}

async function tryBatch(search: Search, positions: number[], measure: (cases: Case[]) => Promise<FeaturesByCase>) {
  const cuts = await Promise.all(positions.map((position) => search.slices.cut(position)));
  const byCase = await measure(cuts.map(({ testCase }) => testCase));
  for (const [index, cut] of cuts.entries()) {
    const all = byCase.get(cut.testCase.id);
    if (!all || cut.kind === 'uncut') continue;
    const position = positions[index] as number;
    const features = new Set([...all].filter((feature) => !search.known.has(feature)));
    search.sizes.set(position, rowsIn(cut));
    search.contest.enter({ position, rows: rowsIn(cut), features });
  }
}

async function trySlices(search: Search): Promise<void> {
  const { slices, meter, sizes, progress } = search;
  let done = 0;
  for (const batch of batchesOf([...slices.params.keys()], BATCH)) {
    progress(`measuring what each slice reaches: ${done} of ${slices.params.length}`);
    await tryBatch(search, batch, (cases) => meter.coverage(cases));
    done += batch.length;
  }

  const smallestFirst = [...sizes].sort(([, a], [, b]) => a - b).map(([position]) => position);
  done = 0;
  for (const batch of batchesOf(smallestFirst, FIRST_BATCH_FOR_MUTANTS)) {
    progress(`trying SQL mutants on each slice: ${done} of ${smallestFirst.length}`);
    await tryBatch(search, batch, (cases) => meter.catches(cases));
    done += batch.length;
  }
}

async function featuresOfStoredCases(runner: Runner, folder: SuiteFolder, meter: FeatureMeter): Promise<Set<number>> {
  const stored = findCases(runner.project.casesRoot).cases.filter(({ suite }) => suite.name === folder.name);
  const cases = stored.map(readCase);
  const measured = [await meter.coverage(cases), await meter.catches(cases)];
  return new Set(measured.flatMap((byCase) => [...byCase.values()].flatMap((features) => [...features])));
}

async function writeWinners(runner: Runner, { slices, meter, contest, progress }: Search) {
  const candidates = contest.winners().map((slice) => ({ ...slice, size: slice.rows }));
  const open = new Set(candidates.flatMap(({ features }) => [...features]));
  const chosen: ChosenSlice[] = [];
  const warnings = new Set<string>();
  for (const { position, rows, features } of greedyCover([...open], candidates)) {
    const cut = await slices.cut(position);
    if (cut.kind === 'uncut') continue;
    progress(`writing: ${cut.testCase.id}`);
    const { id } = writeSlice(runner.project, cut.testCase, cut.files());
    const added = [...features].filter((feature) => open.has(feature));
    for (const feature of added) open.delete(feature);
    for (const warning of cut.slice.warnings) warnings.add(warning);
    chosen.push({ id, rows, gains: meter.describe(added) });
  }
  return { chosen, warnings: [...warnings] };
}

/** `goldstage export --each`: writes the few small slices that reach code, or catch SQL mutants, which no case does. */
export function chooseSlices(options: ChoiceOptions, control: Control<ChoiceEvent>): Promise<Choice> {
  const { signal, onEvent } = control;
  const progress = progressOf(control);
  const folder = findSuiteFolder(options.runner.project, options.suite);

  async function choose(runner: Runner, mutantRunner: Runner, slices: Slices): Promise<Choice> {
    progress('checking on a sample that masking leaves the outcome alone');
    const onFilesLeft = (files: FilesLeft) => onEvent({ kind: 'files left', ...files });
    await checkMasking(await sampleOf(slices), { runner: options.runner, signal, onFilesLeft });

    progress("measuring the suite's cases");
    const meter = new FeatureMeter({ runner, folder, suite: await runner.suite(folder) }, mutantRunner);
    const known = await featuresOfStoredCases(runner, folder, meter);
    const search: Search = { slices, meter, contest: new Contest(), known, sizes: new Map(), progress };
    await trySlices(search);
    return { tried: slices.params.length, errors: meter.errors, ...(await writeWinners(runner, search)) };
  }

  progress('reading the source');
  return withRunner({ ...options.runner, workers: { coverage: true } }, signal, (runner) =>
    withCopies(options.runner, signal, (mutantRunner) =>
      withSlices(runner, folder, options, (slices) => choose(runner, mutantRunner, slices)),
    ),
  );
}
