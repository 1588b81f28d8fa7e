import { formatCell } from '../../dumps/table-line.js';
import type { CaseReport, ChangeSize, RowChange, TableDiff, TextDiff } from '../../model/report.js';
import { groupBy } from '../../system/group-by.js';
import { plural } from '../../system/plural.js';
import { sumOf } from '../../system/sum-of.js';
import { changedFields } from './changed-fields.js';
import { describeSize, type OddCell } from './describe-size.js';
import { type NumberChange, numberChange } from './number-change.js';
import { median, spacedSample } from './statistics.js';
import { findUsualChange, type UsualChange } from './usual-change.js';

export interface SizeOfCause {
  /** A line for each changed column of numbers, up to a limit. */
  lines: string[];
  /** The cases that hold a change unlike the usual one. */
  outliers: Set<CaseReport>;
}

interface Measured {
  line: string;
  outliers: CaseReport[];
}

interface ChangedCell {
  before: string;
  after: string;
  change: NumberChange | null;
  /** Whether it is unlike the other cells of its own case. */
  oddInCase: boolean;
}

/** One column of one dump, in one case. */
interface ColumnInCase {
  report: CaseReport;
  /** The stage, or the section of the result. */
  dump: string;
  column: string;
  /** How many cells changed. */
  count: number;
  /** Those that the report kept, which include the odd ones. */
  cells: ChangedCell[];
}

const LEAST_SAMPLE_OF_CASE = 10;
const LEAST_CASES = 3;
const MOST_LINES = 6;

function changedCell(row: RowChange, index: number): ChangedCell {
  const before = row.expected?.[index] ?? '';
  const after = row.actual?.[index] ?? '';
  return { before, after, change: numberChange(before, after), oddInCase: row.odd?.includes(index) ?? false };
}

function countOf(size: ChangeSize | undefined, kept: number): number {
  return size ? size.alike + size.odd : kept;
}

function columnsOfDiff(report: CaseReport, dump: string, diff: TableDiff): ColumnInCase[] {
  return diff.columns.flatMap((column, index) => {
    const cells = diff.rows.filter((row) => row.changed.includes(index)).map((row) => changedCell(row, index));
    if (cells.length === 0) return [];
    const size = diff.sizes?.find((each) => each.column === column);
    return { report, dump, column, count: countOf(size, cells.length), cells };
  });
}

/** The fields of one name in a JSON dump count as a column. */
function fieldsOfDiff(report: CaseReport, dump: string, diff: TextDiff): ColumnInCase[] {
  const byName = groupBy(changedFields(diff), ({ name }) => name);
  return Array.from(byName, ([column, fields]) => {
    const cells = fields.map(({ before, after }) => ({
      before,
      after,
      change: numberChange(before, after),
      oddInCase: false,
    }));
    return { report, dump, column, count: cells.length, cells };
  });
}

function columnsOfCase(report: CaseReport): ColumnInCase[] {
  return report.problems.flatMap(({ stage, diffs }) => {
    return diffs.flatMap((diff) => {
      const dump = diff.section ?? stage ?? '';
      return diff.kind === 'table' ? columnsOfDiff(report, dump, diff) : fieldsOfDiff(report, dump, diff);
    });
  });
}

function usualAmong(columns: readonly ColumnInCase[]): UsualChange | null {
  // No case gives more than a typical one has, so that one large case does not decide what is usual.
  const sampleSize = Math.max(LEAST_SAMPLE_OF_CASE, median(columns.map(({ cells }) => cells.length)));
  const sampled = columns.flatMap(({ cells }) => {
    const usualInCase = cells.filter(({ oddInCase }) => !oddInCase);
    return spacedSample(usualInCase.length > 0 ? usualInCase : cells, sampleSize);
  });
  return findUsualChange(sampled.map(({ change }) => change));
}

/** The cases that have such cells, with only those. */
function narrowTo(columns: readonly ColumnInCase[], isWanted: (cell: ChangedCell) => boolean): ColumnInCase[] {
  const narrowed = columns.map((column) => {
    const cells = column.cells.filter(isWanted);
    const count = cells.length === column.cells.length ? column.count : cells.length;
    return { ...column, cells, count };
  });
  return narrowed.filter(({ cells }) => cells.length > 0);
}

const cellCount = (columns: readonly ColumnInCase[]) => sumOf(columns, ({ count }) => count);

function oddCellsOf({ report, cells }: ColumnInCase): OddCell[] {
  return cells.map(({ before, after }) => ({ before, after, place: report.id }));
}

/** Adds what there is to say of one column, over all the cases in which it changed. */
function measureColumn(name: string, columns: readonly ColumnInCase[], found: Measured[]): void {
  const usual = usualAmong(columns);
  if (!usual) return;
  // Where each case has a usual change of its own, the odd cells are those that differ from that.
  const isOdd = (cell: ChangedCell) => (usual.isPattern ? usual.isOdd(cell.change) : cell.oddInCase);
  const odd = narrowTo(columns, isOdd);
  const size = { column: name, usual: usual.text, alike: cellCount(columns) - cellCount(odd), odd: cellCount(odd) };

  const isInMostCases = columns.length >= LEAST_CASES && odd.length > columns.length / 2;
  if (isInMostCases && size.alike > 0) {
    // What most cases have, such as a line for shipping, is a second usual change, which may have odd ones of its own.
    found.push({ line: describeSize({ ...size, odd: 0 }, []), outliers: [] });
    const anew = odd.map((each) => ({ ...each, cells: each.cells.map((cell) => ({ ...cell, oddInCase: false })) }));
    measureColumn(name, anew, found);
    return;
  }
  found.push({ line: describeSize(size, odd.flatMap(oddCellsOf)), outliers: odd.map(({ report }) => report) });
}

/** A change spreads to many columns of later stages. Of too many, the first is kept, and then those with odd cells. */
function linesToShow(found: readonly Measured[]): string[] {
  const withOdd = found.filter(({ outliers }) => outliers.length > 0);
  const byImportance = new Set([...found.slice(0, 1), ...withOdd, ...found]);
  const kept = [...byImportance].slice(0, MOST_LINES);
  const lines = found.filter((each) => kept.includes(each)).map(({ line }) => line);
  if (found.length === kept.length) return lines;
  return [...lines, `… and ${plural(found.length - kept.length, 'more column')}`];
}

/** How large the change is that some cases share, in every dump: a slip may show only after the first divergence. */
export function sizeOfCause(cases: readonly CaseReport[]): SizeOfCause {
  const changed = cases.flatMap(columnsOfCase);
  const isOneDump = new Set(changed.map(({ dump }) => dump)).size === 1;
  const nameOf = ({ dump, column }: ColumnInCase) => (isOneDump ? formatCell(column) : `${dump}.${formatCell(column)}`);
  const found: Measured[] = [];
  for (const [name, columns] of groupBy(changed, nameOf)) measureColumn(name, columns, found);
  return { lines: linesToShow(found), outliers: new Set(found.flatMap(({ outliers }) => outliers)) };
}
