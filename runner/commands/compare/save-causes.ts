import { conclude } from '../../judge/conclude.js';
import { groupFailures } from '../../judge/group-failures.js';
import { readBaseline } from '../../judge/stored-files.js';
import type { CaseReport } from '../../model/report.js';
import type { Case } from '../../model/suite.js';
import { runAgainst } from '../../run/reference/run-against.js';
import { SetupError, UsageError } from '../../system/errors.js';
import { caseOnOtherSide, layOver } from '../against/lay-cases.js';
import { showsDifference } from '../against/report-pair.js';
import type { Sides } from '../against/sides.js';
import { type Control, progressOf } from '../base/control.js';
import { freeCaseFolder, storedCaseAt, writeSlice } from '../export/slices/write-slice.js';
import { sameDifference } from '../shrink/same-difference.js';
import { type Shrunk, shrinkCase } from '../shrink/shrink-case.js';
import { writeShrunk } from '../shrink/write-shrunk.js';
import type { CompareEvent } from './compare-revisions.js';
import type { ComparedCase, Subjects } from './subjects.js';

export type SavedCase =
  /** `rows` is null if it could not be shrunk. It is not blessed if the other side does not finish it. */
  | { outcome: 'written'; id: string; rows: number | null; blessed: boolean; warnings: string[] }
  | { outcome: 'refused'; id: string; reason: string };

async function blessWithOtherSide({ today, other }: Sides, testCase: Case, signal: AbortSignal): Promise<CaseReport> {
  const { project } = today;
  layOver(testCase.dir, project, other.project);
  const baseline = () => readBaseline(project, testCase.id);
  const ownCase = caseOnOtherSide(testCase, project, other.project);
  const { trial, verdict, blessable } = await runAgainst(other, ownCase, { baseline, update: 'all', signal });
  return conclude({ project, update: 'all', ...trial, verdict, blessable });
}

async function shrinkWhileDiffering(sides: Sides, testCase: Case, control: Control<CompareEvent>): Promise<Shrunk> {
  const progress = progressOf(control);
  const onRun = ({ kept }: Shrunk) => progress(`shrinking ${testCase.id}: ${kept.size} rows left`);
  const shrunk = await shrinkCase(sides.today, testCase, {
    borrowed: new Map(),
    onRun,
    aim: () => sameDifference(sides, testCase),
  });
  control.signal.throwIfAborted();
  return shrunk;
}

const isRefusal = (error: unknown) => error instanceof SetupError || error instanceof UsageError;

/** A slice is worth keeping even whole, whereas a stored case would only be copied. */
async function writeSmallCase(sides: Sides, { testCase, files }: ComparedCase, control: Control<CompareEvent>) {
  const { project } = sides.today;
  if (files === null) {
    const shrunk = await shrinkWhileDiffering(sides, testCase, control);
    const dir = freeCaseFolder(testCase.suite, `${testCase.name}-small`);
    writeShrunk(project.casesRoot, testCase, shrunk, dir);
    return { written: storedCaseAt(project, dir), rows: shrunk.kept.size };
  }

  const written = writeSlice(project, testCase, files());
  layOver(written.dir, project, sides.other.project);
  try {
    const shrunk = await shrinkWhileDiffering(sides, written, control);
    writeShrunk(project.casesRoot, written, shrunk, written.dir);
    return { written, rows: shrunk.kept.size };
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return { written, rows: null };
  }
}

async function saveSubject(sides: Sides, subject: ComparedCase, control: Control<CompareEvent>): Promise<SavedCase> {
  try {
    const { written, rows } = await writeSmallCase(sides, subject, control);
    const { status, warnings } = await blessWithOtherSide(sides, written, control.signal);
    return { outcome: 'written', id: written.id, rows, blessed: status === 'pass', warnings };
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return { outcome: 'refused', id: subject.testCase.id, reason: error.message };
  }
}

/** Writes the smallest subject of each cause in which the sides differ. `reports` are by the subjects' positions. */
export async function saveCauses(
  sides: Sides,
  subjects: Subjects,
  reports: readonly (CaseReport | null)[],
  control: Control<CompareEvent>,
): Promise<void> {
  for (const { cases } of groupFailures(reports.filter((report) => report !== null))) {
    const [smallest] = cases;
    if (!smallest || !showsDifference(smallest)) continue;
    const subject = await subjects.open(reports.indexOf(smallest));
    control.onEvent({ kind: 'saved', ...(await saveSubject(sides, subject, control)) });
  }
}
