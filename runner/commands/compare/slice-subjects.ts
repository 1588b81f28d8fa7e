import type { SuiteFolder } from '../../model/suite.js';
import type { Runner, RunnerOptions } from '../../run/runner-contract.js';
import { findCases } from '../../suite/find-cases.js';
import { digest } from '../../system/digest.js';
import { ifSetupError, UsageError } from '../../system/errors.js';
import { remember } from '../../system/remember.js';
import { listFiles, patchesBetween } from '../against/schema-move.js';
import type { Sides } from '../against/sides.js';
import type { Control } from '../base/control.js';
import { findSuiteFolder } from '../export/slices/find-suite.js';
import { type SliceRequest, type Slices, withSlices } from '../export/slices/open-slices.js';
import type { RunRequest } from '../run/plan-run.js';
import type { CompareEvent } from './compare-revisions.js';
import { cueFinder } from './rare-texts.js';
import { type Comparing, openSafeguards } from './safeguards.js';
import { columnsWithheld } from './slice-checks.js';
import type { ComparedCase, Subjects } from './subjects.js';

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

async function withheldMessage(sides: Sides, folder: SuiteFolder, columns: string[]): Promise<string> {
  const patches = await patchesBetween(sides, folder);
  const by = patches.length > 0 ? `, by ${listFiles(patches)}` : '';
  return (
    `The schema has moved${by}: the working tree lacks ${columns.join(', ')}, which ${sides.otherName} would then get empty. ` +
    'Compare before you drop or rename a column.'
  );
}

async function subjectsOf(comparing: Comparing, folder: SuiteFolder, slices: Slices, shard: RunRequest['shard']) {
  const { sides, request } = comparing;
  const safeguards = await openSafeguards(comparing, slices);
  // A schema that does not build is an error of the other side's runs.
  const otherCatalog = await sides.other.catalog(sides.suiteOnOtherSide(folder)).catch(ifSetupError(null));
  const positions = positionsIn(slices, shard);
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
    const checkTables = safeguards.admit(cut);
    return { testCase: cut.testCase, warnings: cut.slice.warnings, files: cut.files, checkTables };
  }

  const selection = digest(folder.name, request.each);
  return { count: positions.length, shard: shard ? { ...shard, selection } : null, open, confirm: safeguards.confirm };
}

export async function withSliceSubjects<T>(
  sides: Sides,
  { runner, request, slices: sliceRequest }: SliceOptions,
  control: Control<CompareEvent>,
  use: (subjects: Subjects) => Promise<T>,
): Promise<T> {
  const folder = await chooseSuite(sides.today, request);
  control.onEvent({ kind: 'progress', message: 'reading the source' });
  const comparing = { sides, runner, request: sliceRequest, control };
  return withSlices(sides.today, folder, { ...sliceRequest, cuesLost: cueFinder(sides) }, async (slices) =>
    use(await subjectsOf(comparing, folder, slices, request.shard)),
  );
}
