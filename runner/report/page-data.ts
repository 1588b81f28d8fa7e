import { describeSizes, summariseDiff } from '../judge/describe-diff.js';
import { clip } from '../judge/diff/excerpt.js';
import { gistOf } from '../judge/gist.js';
import { type FailureGroup, groupFailures } from '../judge/group-failures.js';
import type { Environment } from '../model/project.js';
import {
  type CaseReport,
  type Comparison,
  exitCodeOf,
  type Problem,
  type RunReport,
  type Status,
} from '../model/report.js';
import { bySuite } from './by-suite.js';
import { nextCommand } from './next-command.js';
import { type Mark, suiteGrid } from './page-marks.js';
import { orphanProblems, plainSummary } from './plain-summary.js';
import { isDifference } from './problem-kinds.js';
import { headline } from './terminal-case.js';

export interface PageProblem extends Problem {
  /** For each of `diffs`, its summary and then the sizes of its changes. */
  captions: string[][];
}

export interface PageCase extends CaseReport {
  problems: PageProblem[];
  headline: string;
  /** One for each column of its suite. */
  marks: Mark[];
  /** An index into `causes`; null for a case that passed. */
  cause: number | null;
  /** Whether it changes unlike the other cases of its cause. */
  isOutlier: boolean;
  next: { purpose: string; command: string };
}

export interface PageSuite {
  name: string;
  columns: string[];
  /** Errors, then failures by cause with the outliers first, then the rest. */
  cases: PageCase[];
}

export interface PageCause {
  /** To follow "3 cases ". */
  text: string;
  status: Status;
  /** The sizes of its changes, or else the start of its message. */
  details: string[];
  usual: string[];
  outliers: string[];
}

/** All that the HTML report's script is given. */
export interface PageData {
  passed: boolean;
  totals: string;
  notices: string[];
  orphans: string[];
  causes: PageCause[];
  suites: PageSuite[];
}

/** How a case stands to the causes. */
type Standing = Pick<PageCase, 'cause' | 'isOutlier'>;

const STATUS_ORDER: Record<Status, number> = { error: 0, fail: 1, pass: 2 };
const PASSED: Standing = { cause: null, isOutlier: false };
const MESSAGE_LINES = 2;
const MESSAGE_WIDTH = 200;

/** The page leaves out the address and the query, which may hold a password or a name. */
function nextComparison(id: string, { against, slices }: Comparison): [purpose: string, args: string[]] {
  if (!slices) return ['To compare this case', ['compare', `cases/${id}`, '--against', against]];
  const [suite = ''] = id.split('/');
  const args = ['compare', suite, '--against', against, '--from', 'URL', '--each', 'SQL', '--save'];
  return ['To keep a small case of each difference', args];
}

function nextRun({ id, problems }: CaseReport): [purpose: string, args: string[]] {
  const filter = id.startsWith('-') ? `cases/${id}` : id;
  const isBlessable = problems.length > 0 && problems.every(({ file }) => file !== null);
  return isBlessable ? ['To accept the new output', ['--update', filter]] : ['To run this case', [filter]];
}

function pageProblem(problem: Problem): PageProblem {
  const captions = problem.diffs.map((diff) => [summariseDiff(diff), ...describeSizes(diff)]);
  return { ...problem, captions };
}

function inPageOrder(a: PageCase, b: PageCase): number {
  const byStatus = STATUS_ORDER[a.status] - STATUS_ORDER[b.status];
  const byCause = (a.cause ?? 0) - (b.cause ?? 0);
  return byStatus || byCause || Number(b.isOutlier) - Number(a.isOutlier);
}

function pageSuite(
  name: string,
  members: CaseReport[],
  standings: Map<CaseReport, Standing>,
  nextStep: (report: CaseReport) => PageCase['next'],
): PageSuite {
  const { columns, marksOf } = suiteGrid(members);
  const cases = members.map((report) => ({
    ...report,
    ...(standings.get(report) ?? PASSED),
    problems: report.problems.map(pageProblem),
    headline: headline(report),
    marks: marksOf(report),
    next: nextStep(report),
  }));
  return { name, columns, cases: cases.sort(inPageOrder) };
}

function detailsOf({ cases, sizes }: FailureGroup): string[] {
  const problem = cases[0]?.problems[0];
  if (!problem) return [];
  if (isDifference(problem) && sizes.length > 0) return sizes;
  const lines = problem.kind === 'exception' ? gistOf(problem.message) : problem.message.split('\n', MESSAGE_LINES);
  return lines.map((line) => clip(line, MESSAGE_WIDTH));
}

function pageCause(group: FailureGroup): PageCause {
  const ids = group.cases.map(({ id }) => id);
  const usualCount = ids.length > 1 ? ids.length - group.outliers.length : 1;
  return {
    text: group.cause,
    status: group.cases[0]?.status ?? 'fail',
    details: detailsOf(group),
    usual: ids.slice(0, usualCount),
    outliers: ids.slice(usualCount),
  };
}

function standingsOf(groups: readonly FailureGroup[]): Map<CaseReport, Standing> {
  const standings = new Map<CaseReport, Standing>();
  for (const [cause, { cases, outliers }] of groups.entries()) {
    for (const report of cases) standings.set(report, { cause, isOutlier: false });
    if (cases.length === 1) continue;
    for (const report of outliers) standings.set(report, { cause, isOutlier: true });
  }
  return standings;
}

export function pageData(report: RunReport, environment: Environment): PageData {
  const groups = groupFailures(report.cases).sort((a, b) => b.cases.length - a.cases.length);
  const standings = standingsOf(groups);
  const nextStep = (each: CaseReport) => {
    const [purpose, args] = report.comparison ? nextComparison(each.id, report.comparison) : nextRun(each);
    return { purpose, command: nextCommand(args, environment) };
  };
  const suites = Array.from(bySuite(report.cases), ([name, members]) => pageSuite(name, members, standings, nextStep));
  const worst = ({ cases }: PageSuite) => STATUS_ORDER[cases[0]?.status ?? 'pass'];
  return {
    passed: exitCodeOf(report) === 0,
    ...plainSummary(report),
    orphans: orphanProblems(report).map(({ message }) => message),
    causes: groups.map(pageCause),
    suites: suites.sort((a, b) => worst(a) - worst(b)),
  };
}
