import { causesOf } from '../../judge/causes.js';
import { rowRationer } from '../../judge/diff/rows-kept.js';
import type { CaseReport, RunReport } from '../../model/report.js';
import type { RunnerOptions } from '../../run/runner-contract.js';
import { inParallel } from '../../system/in-parallel.js';
import type { Against } from '../against/other-tree.js';
import { reportPair } from '../against/report-pair.js';
import { settlePair } from '../against/settle-pair.js';
import { warningOfSharedRun } from '../against/shared-runs.js';
import { type Sides, withSides } from '../against/sides.js';
import type { Control, ProgressEvent } from '../base/control.js';
import type { FilesLeft } from '../export/proof/separate-runs.js';
import type { SliceRequest } from '../export/slices/open-slices.js';
import { planRun, type RunRequest } from '../run/plan-run.js';
import type { RunEvent } from '../run/run-project.js';
import { type SavedCase, saveCauses } from './save-causes.js';
import { withSliceSubjects } from './slice-subjects.js';
import { type ComparedCase, type Subjects, storedSubjects } from './subjects.js';

export interface CompareRevisionsOptions {
  runner: RunnerOptions;
  against: Against;
  request: RunRequest;
  /** Null: the stored cases. */
  slices: SliceRequest | null;
  bail: boolean;
  /** Write a small case for each cause. */
  save: boolean;
}

export type CompareEvent =
  RunEvent | ProgressEvent | ({ kind: 'files left' } & FilesLeft) | ({ kind: 'saved' } & SavedCase);

function withWarnings(report: CaseReport, warnings: string[]): CaseReport {
  return { ...report, warnings: [...warnings, ...report.warnings] };
}

async function compareCase(sides: Sides, { testCase, warnings, checkTables }: ComparedCase): Promise<CaseReport> {
  const pair = await settlePair(sides, testCase, { watchTables: checkTables !== undefined });
  const today = pair.today.execution.touched;
  const other = pair.other.execution.touched;
  if (today && other) await checkTables?.({ today, other });
  const ofSuite = sides.withAnotherRun.includes(testCase.suite.name) ? [warningOfSharedRun(sides.otherName)] : [];
  return withWarnings(await reportPair(sides, pair), [...ofSuite, ...warnings]);
}

/** The reports in the subjects' order, with a gap for each that `bail` left out. */
async function compareEach(sides: Sides, subjects: Subjects, bail: boolean, control: Control<CompareEvent>) {
  const rationRows = rowRationer();
  let stopped = false;
  const compareOne = async (position: number): Promise<CaseReport | null> => {
    if (stopped) return null;
    control.signal.throwIfAborted();
    const compared = await compareCase(sides, await subjects.open(position));
    control.signal.throwIfAborted();
    const report = rationRows(compared);
    control.onEvent({ kind: 'case', report });
    if (bail && report.status !== 'pass') stopped = true;
    return report;
  };
  const positions = Array.from({ length: subjects.count }, (_, position) => position);
  try {
    // The next subject is read while the lanes are busy.
    return await inParallel(positions, bail ? sides.today.jobs : sides.today.jobs * 2, compareOne);
  } finally {
    stopped = true;
  }
}

async function compareSubjects(
  sides: Sides,
  subjects: Subjects,
  options: CompareRevisionsOptions,
  control: Control<CompareEvent>,
): Promise<RunReport> {
  const started = performance.now();
  control.onEvent({ kind: 'started', total: subjects.count });
  const reports = await compareEach(sides, subjects, options.bail, control);
  sides.checkApart();
  const commonWarnings = await subjects.confirm({ allPassed: reports.every((report) => report?.status === 'pass') });

  const cases = reports.filter((report) => report !== null).map((report) => withWarnings(report, commonWarnings));
  const server = sides.today.server();
  const report: RunReport = {
    version: 1,
    engine: server?.engine ?? null,
    serverVersion: server?.version ?? null,
    durationMs: Math.round(performance.now() - started),
    shard: subjects.shard,
    cases,
    causes: causesOf(cases),
    notRun: subjects.count - cases.length,
    orphans: [],
    comparison: { against: options.against.name, slices: options.slices !== null },
  };
  control.onEvent({ kind: 'finished', report });
  if (options.save) await saveCauses(sides, subjects, reports, control);
  return report;
}

/** `goldstage compare`: runs another revision and the working tree on the same rows. */
export function compareRevisions(options: CompareRevisionsOptions, control: Control<CompareEvent>): Promise<RunReport> {
  const { runner, against, request, slices } = options;
  const { signal } = control;
  if (slices === null) {
    const subjects = storedSubjects(planRun(runner.project, request));
    return withSides(runner, against, signal, (sides) => compareSubjects(sides, subjects, options, control));
  }
  return withSides(runner, against, signal, (sides) =>
    withSliceSubjects(sides, { runner, request, slices }, control, (subjects) =>
      compareSubjects(sides, subjects, options, control),
    ),
  );
}
