import type { CaseReport, Problem } from '../model/report.js';
import { differingStage, isDifference } from './problem-kinds.js';
import { stageColumns } from './stage-columns.js';

/**
 * A cell of the grid. `first` is the first dump that differs from its file, `differs` any later one, and `stopped`
 * where an error ended the case.
 */
export type Mark = 'same' | 'first' | 'differs' | 'missing' | 'stale' | 'broken' | 'stopped' | 'absent';

export interface SuiteGrid {
  columns: string[];
  marksOf(report: CaseReport): Mark[];
}

/** Null stands for the stages that have no column of their own. */
type StageColumns = (string | null)[];

const hasProblem = ({ problems }: CaseReport, kind: Problem['kind']) => problems.some((each) => each.kind === kind);

function markOf(problem: Problem, { problems }: CaseReport): Mark {
  if (problem.kind === 'missing' || problem.kind === 'stale') return problem.kind;
  const firstMismatch = problems.find(({ kind }) => kind === 'mismatch');
  return problem === firstMismatch ? 'first' : 'differs';
}

/** The mark of one column, which holds these problems. */
function markAmong(problems: Problem[], report: CaseReport, otherwise: Mark): Mark {
  const marks = problems.map((problem) => markOf(problem, report));
  return marks.includes('first') ? 'first' : (marks[0] ?? otherwise);
}

/** For the stages, and then the result. */
function dumpMarks(report: CaseReport, columns: StageColumns): Mark[] {
  const differences = report.problems.filter(isDifference);
  const ofStages = columns.map((column) => {
    const belongs = (stage: string | null) => {
      if (stage === null) return false;
      return column === null ? !columns.includes(stage) : stage === column;
    };
    const problems = differences.filter((problem) => belongs(differingStage(problem)));
    return markAmong(problems, report, report.stages.some(belongs) ? 'same' : 'absent');
  });
  const inResult = differences.filter((problem) => differingStage(problem) === null);
  const marks = [...ofStages, markAmong(inResult, report, unlessErred(report))];

  const stoppedRunning = hasProblem(report, 'exception') || hasProblem(report, 'timeout');
  if (stoppedRunning) marks[ofStages.findLastIndex((mark) => mark !== 'absent') + 1] = 'stopped';
  return marks;
}

function unlessErred({ status }: CaseReport): Mark {
  return status === 'error' ? 'absent' : 'same';
}

function stagesOf({ stages, problems }: CaseReport): string[] {
  return [...stages, ...problems.flatMap((problem) => differingStage(problem) ?? [])];
}

/** The columns for setup and for invariants appear only once a case of the suite needs them. */
export function suiteGrid(cases: readonly CaseReport[]): SuiteGrid {
  const stages = stageColumns(cases.map(stagesOf));
  const showsSetup = cases.some((report) => hasProblem(report, 'setup'));
  const showsInvariants = cases.some((report) => hasProblem(report, 'invariant'));

  const columns = [...stages.map((stage) => stage ?? 'other stages'), 'result'];
  if (showsSetup) columns.unshift('setup');
  if (showsInvariants) columns.push('invariants');

  const marksOf = (report: CaseReport) => {
    const marks = dumpMarks(report, stages);
    if (showsSetup) marks.unshift(hasProblem(report, 'setup') ? 'stopped' : 'same');
    if (showsInvariants) marks.push(hasProblem(report, 'invariant') ? 'broken' : unlessErred(report));
    return marks;
  };
  return { columns, marksOf };
}
