import type { CaseReport, Diff } from '../../model/report.js';

const FEWEST_ROWS = 3;
/** What a terminal or a message shows of a diff. */
const IN_BRIEF = { rows: 20, cells: 600 };
/** What a report keeps of a diff, for the page and for JSON. */
const IN_FULL = { rows: 2000, cells: 30_000 };
/** What a run keeps beyond the brief rows, so that a change to every case cannot use up its memory. */
const CELLS_OF_RUN = 1_000_000;

/** Fewer rows fit of a wide table. */
function rowsFitting(room: { rows: number; cells: number }, columns: readonly string[]): number {
  const fitting = Math.floor(room.cells / columns.length);
  return Math.max(FEWEST_ROWS, Math.min(room.rows, fitting));
}

export const rowsInBrief = (columns: readonly string[]) => rowsFitting(IN_BRIEF, columns);
export const rowsInFull = (columns: readonly string[]) => rowsFitting(IN_FULL, columns);

/** Returns a function that is given each report of a run, and cuts its diffs to the brief rows once the room is used. */
export function rowRationer(): (report: CaseReport) => CaseReport {
  let cellsLeft = CELLS_OF_RUN;
  const ration = (diff: Diff): Diff => {
    if (diff.kind === 'text') return diff;
    const brief = rowsInBrief(diff.columns);
    const cells = Math.max(0, diff.rows.length - brief) * diff.columns.length;
    if (cells > cellsLeft) return { ...diff, rows: diff.rows.slice(0, brief) };
    cellsLeft -= cells;
    return diff;
  };
  return (report) => {
    const problems = report.problems.map((problem) => ({ ...problem, diffs: problem.diffs.map(ration) }));
    return { ...report, problems };
  };
}
