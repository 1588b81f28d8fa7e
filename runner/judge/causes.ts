import type { CaseReport, FailureCause } from '../model/report.js';
import { groupFailures } from './group-failures.js';

const idsOf = (cases: readonly CaseReport[]) => cases.map(({ id }) => id);

/** The report's `causes`: every case that did not pass is in one. */
export function causesOf(reports: readonly CaseReport[]): FailureCause[] {
  const position = new Map(reports.map((report, index) => [report, index]));
  const asReported = (a: CaseReport, b: CaseReport) => (position.get(a) ?? 0) - (position.get(b) ?? 0);
  return groupFailures(reports).map(({ suite, stage, columns, cases, outliers }) => ({
    suite,
    stage,
    columns,
    cases: idsOf(cases.toSorted(asReported)),
    outliers: idsOf(outliers.toSorted(asReported)),
  }));
}
