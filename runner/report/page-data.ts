import { bySuite } from './by-suite.js';
import { summariseDiff } from './describe-diff.js';
import { groupFailures } from './group-failures.js';
import { nextCommand } from './next-command.js';
import { orphanProblems, plainSummary } from './plain-summary.js';
import { type CaseReport, exitCodeOf, type Problem, type RunReport, type Status } from './report.js';
import { stageColumns } from './stage-columns.js';
import { headline } from './terminal-case.js';

/**
 * A cell of the grid. `first` is where a case begins to diverge, `differs` any later difference, and `stopped` where
 * an error ended it.
 */
export type Mark = 'same' | 'first' | 'differs' | 'broken' | 'stopped' | 'absent';

export interface PageProblem extends Problem {
  /** One for each of `diffs`. */
  summaries: string[];
}

export interface PageCase extends CaseReport {
  problems: PageProblem[];
  headline: string;
  /** One for each column of its suite. */
  marks: Mark[];
  /** An index into `causes`; null for a case that passed. */
  cause: number | null;
  next: { purpose: string; command: string };
}

export interface PageSuite {
  name: string;
  columns: string[];
  /** Errors, then failures by cause, then the rest. */
  cases: PageCase[];
}

/** All that the HTML report's script is given. */
export interface PageData {
  passed: boolean;
  totals: string;
  notices: string[];
  orphans: string[];
  causes: { suite: string; text: string; status: Status; count: number }[];
  suites: PageSuite[];
}

const STATUS_ORDER: Record<Status, number> = { error: 0, fail: 1, pass: 2 };

const breaksInvariant = ({ problems }: CaseReport) => problems.some(({ kind }) => kind === 'invariant');
const stageOf = ({ file, stage }: Problem) => (file === null || file.startsWith('golden/') ? null : stage);

/** Marks for the suite's stages, for those without a column if there are any, the result, and the invariants. */
function marksOf(report: CaseReport, columns: (string | null)[]): Mark[] {
  const { stages, problems, status } = report;
  const differences = problems.filter(({ file }) => file !== null);
  const mark = (concerns: (problem: Problem) => boolean, otherwise: Mark): Mark => {
    const at = differences.findIndex(concerns);
    if (at === -1) return otherwise;
    return at === 0 ? 'first' : 'differs';
  };
  const marks = columns.map((column) => {
    const belongs = (stage: string | null) =>
      stage !== null && (column === null ? !columns.includes(stage) : stage === column);
    return mark((problem) => belongs(stageOf(problem)), stages.some(belongs) ? 'same' : 'absent');
  });
  const finished = status === 'error' ? 'absent' : 'same';
  marks.push(mark((problem) => stageOf(problem) === null, finished));
  if (status === 'error')
    marks[Math.min(marks.findLastIndex((each) => each !== 'absent') + 1, marks.length - 1)] = 'stopped';
  return [...marks, breaksInvariant(report) ? 'broken' : finished];
}

function nextStep({ id, problems }: CaseReport): PageCase['next'] {
  const filter = id.startsWith('-') ? `cases/${id}` : id;
  if (problems.length > 0 && problems.every(({ file }) => file !== null)) {
    return { purpose: 'To accept the new output', command: nextCommand(['--update', filter]) };
  }
  return { purpose: 'To run this case', command: nextCommand([filter]) };
}

function pageSuite(name: string, members: CaseReport[], causeOf: Map<CaseReport, number>): PageSuite {
  const stagesOf = ({ stages, problems }: CaseReport) => [
    ...stages,
    ...problems.flatMap((each) => stageOf(each) ?? []),
  ];
  const columns = stageColumns(members.map(stagesOf));
  // A report does not say whether a suite has invariants, so their column appears only once one is broken.
  const invariants = members.some(breaksInvariant) ? ['invariants'] : [];
  const names = [...columns.map((column) => column ?? 'other stages'), 'result', ...invariants];
  const cases = members.map((report) => ({
    ...report,
    problems: report.problems.map((problem) => ({ ...problem, summaries: problem.diffs.map(summariseDiff) })),
    headline: headline(report),
    marks: marksOf(report, columns).slice(0, names.length),
    cause: causeOf.get(report) ?? null,
    next: nextStep(report),
  }));
  cases.sort((a, b) => STATUS_ORDER[a.status] - STATUS_ORDER[b.status] || (a.cause ?? 0) - (b.cause ?? 0));
  return { name, columns: names, cases };
}

export function pageData(report: RunReport): PageData {
  const groups = groupFailures(report.cases).sort((a, b) => b.cases.length - a.cases.length);
  const causeOf = new Map(groups.flatMap(({ cases }, index) => cases.map((each) => [each, index] as const)));
  const suites = Array.from(bySuite(report.cases), ([name, members]) => pageSuite(name, members, causeOf));
  const worst = ({ cases }: PageSuite) => STATUS_ORDER[cases[0]?.status ?? 'pass'];
  return {
    passed: exitCodeOf(report) === 0,
    ...plainSummary(report),
    orphans: orphanProblems(report).map(({ message }) => message),
    causes: groups.map(({ cause, cases }) => ({
      suite: cases[0]?.id.split('/')[0] ?? '',
      text: cause,
      status: cases[0]?.status ?? 'fail',
      count: cases.length,
    })),
    suites: suites.sort((a, b) => worst(a) - worst(b)),
  };
}
