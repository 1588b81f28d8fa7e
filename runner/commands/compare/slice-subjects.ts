import type { SuiteFolder } from '../../model/suite.js';
import type { Catalog } from '../../postgres/catalog.js';
import type { Runner, RunnerOptions } from '../../run/runner-contract.js';
import { findCases } from '../../suite/find-cases.js';
import { digest } from '../../system/digest.js';
import { SetupError, UsageError } from '../../system/errors.js';
import { remember } from '../../system/remember.js';
import { listFiles, patchesBetween } from '../against/schema-move.js';
import type { Sides } from '../against/sides.js';
import type { Control } from '../base/control.js';
import { literalsOf } from '../export/proof/suspects.js';
import { sampleOf } from '../export/slices/check-masking.js';
import { findSuiteFolder } from '../export/slices/find-suite.js';
import { type CutSlice, type SliceRequest, type Slices, withSlices } from '../export/slices/open-slices.js';
import type { RunRequest } from '../run/plan-run.js';
import type { CompareEvent } from './compare-revisions.js';
import { checkSample, columnsWithheld, type SampleCheck } from './slice-checks.js';
import type { ComparedCase, Subjects } from './subjects.js';

/** Each costs four runs in new processes. */
const MOST_RARE_CODES = 50;

interface SliceOptions {
  runner: RunnerOptions;
  request: RunRequest;
  slices: SliceRequest;
}

/** The one that the filter names or, with no filter, the only one that has an export plan. */
async function chooseSuite(runner: Runner, { filters, tags = [] }: RunRequest): Promise<SuiteFolder> {
  const [filter, ...more] = filters;
  if (more.length > 0 || tags.length > 0) throw new UsageError('With --each, name one suite, and no case or tag.');
  if (filter !== undefined) return findSuiteFolder(runner.project, filter);

  const { suites } = findCases(runner.project.casesRoot);
  const [only] = suites;
  if (only && suites.length === 1) return only;
  const loaded = await Promise.all(suites.map((folder) => runner.suite(folder)));
  const [exporting, ...others] = suites.filter((_, index) => loaded[index]?.hasExport);
  if (exporting && others.length === 0) return exporting;
  throw new UsageError(
    `With --each, name the suite whose plan cuts the slices: ${suites.map(({ name }) => name).join(', ')}.`,
  );
}

/** By their params, not their places: each machine has a snapshot of its own, whose rows may come in another order. */
function positionsIn({ params }: Slices, shard: RunRequest['shard']): number[] {
  const positions = [...params.keys()];
  if (!shard) return positions;
  const shardOf = (position: number) => Number.parseInt(digest(params[position]).slice(0, 8), 16) % shard.count;
  return positions.filter((position) => shardOf(position) === shard.index - 1);
}

/** Null if it does not build, which the other side's runs then say. */
function otherCatalogOf(sides: Sides, folder: SuiteFolder): Promise<Catalog | null> {
  return sides.other.catalog(sides.suiteOnOtherSide(folder)).catch((error) => {
    if (error instanceof SetupError) return null;
    throw error;
  });
}

async function withheldMessage(sides: Sides, folder: SuiteFolder, columns: string[]): Promise<string> {
  const patches = await patchesBetween(sides, folder);
  const by = patches.length > 0 ? `, by ${listFiles(patches)}` : '';
  return (
    `The schema has moved${by}: the working tree lacks ${columns.join(', ')}, which ${sides.otherName} would then get empty. ` +
    'Compare before you drop or rename a column.'
  );
}

/** Remembers the first slice with each masked value that the code spells out, where the sample had none. */
function rareCodes(sample: CutSlice[]) {
  const seen = new Set(sample.flatMap(({ maskedLiterals }) => [...maskedLiterals]));
  const positions: number[] = [];
  function note({ maskedLiterals }: CutSlice, position: number): void {
    const sizeBefore = seen.size;
    for (const literal of maskedLiterals) seen.add(literal);
    if (seen.size > sizeBefore && positions.length < MOST_RARE_CODES) positions.push(position);
  }
  return { positions, note };
}

async function subjectsOf(check: SampleCheck, folder: SuiteFolder, slices: Slices, shard: RunRequest['shard']) {
  const { sides, request } = check;
  const sample = await sampleOf(slices);
  const commonWarnings = await checkSample(check, sample);
  const otherCatalog = await otherCatalogOf(sides, folder);
  const positions = positionsIn(slices, shard);
  const rare = rareCodes(sample);
  const messages = new Map<string, Promise<string>>();

  async function open(index: number): Promise<ComparedCase> {
    const position = positions[index] as number;
    const cut = await slices.cut(position);
    if (cut.kind === 'uncut') return { testCase: cut.testCase, warnings: [], files: null };
    const withheld = otherCatalog ? columnsWithheld(cut, otherCatalog) : [];
    if (withheld.length > 0) {
      const invalid = await remember(messages, withheld.join(), () => withheldMessage(sides, folder, withheld));
      return { testCase: { ...cut.testCase, invalid }, warnings: [], files: null };
    }
    rare.note(cut, position);
    return { testCase: cut.testCase, warnings: [...commonWarnings, ...cut.slice.warnings], files: cut.files };
  }

  async function confirm(): Promise<void> {
    const cut = await Promise.all(rare.positions.map((position) => slices.cut(position)));
    const second = cut.filter((slice) => slice.kind === 'cut');
    if (second.length > 0) await checkSample(check, second);
  }

  const selection = digest(folder.name, request.each);
  return { count: positions.length, shard: shard ? { ...shard, selection } : null, open, confirm };
}

export async function withSliceSubjects<T>(
  sides: Sides,
  { runner, request, slices: sliceRequest }: SliceOptions,
  control: Control<CompareEvent>,
  use: (subjects: Subjects) => Promise<T>,
): Promise<T> {
  const folder = await chooseSuite(sides.today, request);
  control.onEvent({ kind: 'progress', message: 'reading the source' });
  const literals = new Set([...literalsOf(sides.today.project), ...literalsOf(sides.other.project)]);
  const check = { sides, runner, request: sliceRequest, control };
  return withSlices(sides.today, folder, { ...sliceRequest, literals }, async (slices) =>
    use(await subjectsOf(check, folder, slices, request.shard)),
  );
}
