import type { CaseReport, Problem, TableDiff } from '../model/report.js';
import { groupBy } from '../system/group-by.js';
import { gistOf } from './gist.js';
import { sizeOfCause } from './size/size-of-cause.js';

export interface FailureGroup {
  /** What the cases share, to follow "37 cases " or "1 case ". */
  cause: string;
  suite: string;
  /** The stage of their first problem, and the columns that changed there. */
  stage: string | null;
  columns: string[];
  /** The smallest first, but the outliers last. */
  cases: CaseReport[];
  /** Those that hold a change unlike the usual one. */
  outliers: CaseReport[];
  /** A line for each changed column of numbers. */
  sizes: string[];
}

const MAX_COLUMNS_NAMED = 8;

function tableDiffs({ diffs }: Problem): TableDiff[] {
  return diffs.filter((diff) => diff.kind === 'table');
}

function changedColumns(problem: Problem): string[] {
  const columns = tableDiffs(problem).flatMap((diff) => diff.changedColumns);
  return [...new Set(columns)];
}

function describeColumns(columns: string[]): string {
  const named = columns.slice(0, MAX_COLUMNS_NAMED).map((column) => `\`${column}\``);
  if (columns.length > MAX_COLUMNS_NAMED) named.push('…');
  const noun = columns.length === 1 ? 'column' : 'columns';
  return `${noun} ${named.join(', ')}`;
}

function describeMismatch(problem: Problem): string {
  const phrases = [`at \`${problem.stage}\``];
  const columns = changedColumns(problem);
  if (columns.length > 0) phrases.push(describeColumns(columns));

  const tables = tableDiffs(problem);
  if (tables.some(({ added }) => added > 0)) phrases.push('rows added');
  if (tables.some(({ removed }) => removed > 0)) phrases.push('rows removed');
  return phrases.join(', ');
}

/** What one case does, and what several do. */
interface Wording {
  one: string;
  several: string;
}

function wording(one: string, several: string, rest: string): Wording {
  return { one: `${one} ${rest}`, several: `${several} ${rest}` };
}

function causeOf(problem: Problem): Wording {
  const stage = `\`${problem.stage}\``;
  switch (problem.kind) {
    case 'mismatch':
      return wording('first diverges', 'first diverge', describeMismatch(problem));
    case 'missing':
      return wording('has', 'have', `no file for ${stage}`);
    case 'stale':
      return wording('has', 'have', `a stale file for ${stage}`);
    case 'invariant':
      if (problem.stage === null) return wording('finishes without its', 'finish without their', 'expected error');
      return wording('breaks', 'break', `the invariant ${stage}`);
    case 'setup':
      return wording('ends in a', 'end in the same', 'setup error');
    case 'exception':
      return wording('ends in an', 'end in the same', 'exception');
    case 'timeout':
      return wording('ends in a', 'end in the same', 'timeout');
  }
}

/** What two cases must have in common, beside the words of their cause. */
function detailOf(problem: Problem): unknown {
  switch (problem.kind) {
    case 'setup':
      return problem.message;
    case 'exception':
    case 'timeout':
      return gistOf(problem.message);
    default: {
      const notes = problem.diffs.map(({ section, note }) => [section, note]);
      return [changedColumns(problem), notes];
    }
  }
}

function suiteOf({ id }: CaseReport): string {
  return id.slice(0, id.indexOf('/'));
}

/** The same for cases of one suite in which these problems are alike. */
export function likenessOf(report: CaseReport, problems: readonly Problem[]): string {
  const causes = problems.map((problem) => [causeOf(problem), detailOf(problem)]);
  return JSON.stringify([suiteOf(report), causes]);
}

function groupOf(members: CaseReport[]): FailureGroup {
  const example = members[0] as CaseReport;
  const first = example.problems[0] as Problem;
  const { one, several } = causeOf(first);
  const size = sizeOfCause(members);
  const bySize = members.toSorted((a, b) => a.size - b.size);
  const usual = bySize.filter((report) => !size.outliers.has(report));
  const outliers = bySize.filter((report) => size.outliers.has(report));
  return {
    cause: members.length === 1 ? one : several,
    suite: suiteOf(example),
    stage: first.stage,
    columns: changedColumns(first),
    cases: [...usual, ...outliers],
    outliers,
    sizes: size.lines,
  };
}

/** Gathers the cases that did not pass by their suite and their first problem. Failures come before errors. */
export function groupFailures(cases: readonly CaseReport[]): FailureGroup[] {
  const withProblems = cases.filter(({ problems }) => problems.length > 0);
  const failures = withProblems.filter(({ status }) => status === 'fail');
  const errors = withProblems.filter(({ status }) => status === 'error');
  const groups = groupBy([...failures, ...errors], (report) => likenessOf(report, report.problems.slice(0, 1)));
  return Array.from(groups.values(), groupOf);
}
