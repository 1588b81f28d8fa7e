import type { CaseReport, Problem } from './report.js';

export interface FailureGroup {
  /** What the cases share, to follow "37 cases ". */
  cause: string;
  /** The smallest first. */
  cases: CaseReport[];
}

const MAX_COLUMNS_NAMED = 8;

function changedColumns({ diffs }: Problem): string[] {
  return [...new Set(diffs.flatMap((diff) => (diff.kind === 'table' ? diff.changedColumns : [])))];
}

function describeMismatch(problem: Problem): string {
  const columns = changedColumns(problem);
  const named = columns.slice(0, MAX_COLUMNS_NAMED).map((column) => `\`${column}\``);
  if (columns.length > named.length) named.push('…');
  const rows = ['added', 'removed'] as const;
  const details = [
    ...(named.length > 0 ? [`${named.length > 1 ? 'columns' : 'column'} ${named.join(', ')}`] : []),
    ...rows
      .filter((what) => problem.diffs.some((diff) => diff.kind === 'table' && diff[what] > 0))
      .map((what) => `rows ${what}`),
  ];
  return [`first diverge at \`${problem.stage}\``, ...details].join(', ');
}

function causeOf(problem: Problem): string {
  switch (problem.kind) {
    case 'mismatch':
      return describeMismatch(problem);
    case 'missing':
      return `have no file for \`${problem.stage}\``;
    case 'stale':
      return `have a stale file for \`${problem.stage}\``;
    case 'invariant':
      return problem.stage === null
        ? 'finish without their expected error'
        : `break the invariant \`${problem.stage}\``;
    default:
      return `end in the same ${problem.kind === 'setup' ? 'setup error' : problem.kind}`;
  }
}

/** What two cases must have in common, beside the words of their cause. */
function detailOf(problem: Problem): unknown {
  if (problem.kind === 'setup') return problem.message;
  if (problem.kind === 'exception' || problem.kind === 'timeout') return problem.message.split('\n', 1);
  return [changedColumns(problem), problem.diffs.map(({ section, note }) => [section, note])];
}

/** Gathers the cases that did not pass by their suite and the kind of their problems. Failures come before errors. */
export function groupFailures(
  cases: readonly CaseReport[],
  by: 'first problem' | 'every problem' = 'first problem',
): FailureGroup[] {
  const groups = new Map<string, FailureGroup>();
  const ordered = ['fail', 'error'].flatMap((status) => cases.filter((report) => report.status === status));
  for (const report of ordered) {
    const [first] = report.problems;
    if (!first) continue;
    const cause = causeOf(first);
    const shared = by === 'first problem' ? [first] : report.problems;
    const key = JSON.stringify([report.id.split('/')[0], shared.map((each) => [causeOf(each), detailOf(each)])]);
    const group = groups.get(key) ?? { cause, cases: [] };
    group.cases.push(report);
    groups.set(key, group);
  }
  for (const group of groups.values()) group.cases.sort((a, b) => a.size - b.size);
  return [...groups.values()];
}
