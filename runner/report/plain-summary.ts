import type { RunReport } from '../model/report.js';
import type { Style } from './terminal-style.js';
import { noticeLines, totalsLine } from './terminal-summary.js';

const UNSTYLED: Style = {
  plain: String,
  removed: String,
  added: String,
  faint: String,
  good: String,
  bad: String,
  warning: String,
  strong: String,
};

/** The terminal's last lines without colour, for reports in other media. */
export function plainSummary(report: RunReport): { totals: string; notices: string[] } {
  return { totals: totalsLine(report, UNSTYLED), notices: noticeLines({ ...report, orphans: [] }, UNSTYLED) };
}

/** The golden files that fail the run for want of a case, each with what to do. */
export function orphanProblems({ orphans }: RunReport): { file: string; message: string }[] {
  return orphans
    .filter(({ removed }) => !removed)
    .map(({ file }) => ({ file, message: `${file} has no case. Delete it, or run --update with no filter.` }));
}
