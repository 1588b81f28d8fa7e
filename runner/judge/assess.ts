import { TOO_LARGE } from '../dumps/limits.js';
import { stageNameProblem } from '../dumps/stage-name.js';
import { SetupError } from '../errors.js';
import type { Problem } from '../report/report.js';
import type { Execution, Stage } from '../run/execution.js';
import type { Case, Suite } from '../suite/suite.js';
import { compareResult, compareStages, type Discrepancy } from './compare-files.js';
import { problem, violationProblem } from './problems.js';
import { renderExecution } from './render-execution.js';

export interface Trial {
  root: string;
  testCase: Case;
  /** Null if it failed to load. */
  suite: Suite | null;
  execution: Execution;
}

export interface Assessment {
  /** Errors and broken invariants: what no update can bless away. */
  faults: Problem[];
  discrepancies: Discrepancy[];
  warnings: string[];
  /** Lines dumped. */
  size: number;
}

const CHECKS_NOTHING =
  'This case checks nothing: it dumped no stage and has no result, invariant or expectError. ' +
  'Return a value from run, or add `result` to the suite.';

/** The stages that can have a file of their own on any system, and what is wrong with the others. */
function vetStages(stages: Stage[]): { usable: Stage[]; faults: Problem[] } {
  const spellings = new Map<string, string>();
  const faults: Problem[] = [];
  const usable = stages.filter(({ name }) => {
    const folded = name.normalize().toUpperCase().toLowerCase();
    const twin = spellings.get(folded);
    spellings.set(folded, name);
    const clash = `The stages "${twin}" and "${name}" would share one file on macOS and Windows. Rename one.`;
    const flaw = stageNameProblem(name) ?? (twin === undefined ? null : clash);
    if (flaw !== null) faults.push(problem('setup', flaw));
    return flaw === null;
  });
  return { usable, faults };
}

/** Whether the run ended as the case says it should, and if not, why. */
function vetEnding({ testCase: { expectError }, suite, execution }: Trial): Problem[] {
  const { failure, stages, results } = execution;
  if (expectError === null) {
    if (failure) return [problem(failure.kind, failure.message)];
    const checks = stages.length + results.length + (suite?.invariants.length ?? 0);
    return checks > 0 ? [] : [problem('setup', CHECKS_NOTHING)];
  }
  const wanted = `expectError wants an error that contains ${JSON.stringify(expectError)}`;
  if (!failure) return [problem('invariant', `The algorithm finished, but ${wanted}.`)];
  if (failure.thrown === null) return [problem(failure.kind, failure.message)];
  return failure.thrown.includes(expectError) ? [] : [problem(failure.kind, `${failure.message}\n(${wanted})`)];
}

/** Everything that is wrong with a run, found without writing anything. */
export function assess(trial: Trial): Assessment {
  const { root, testCase, suite, execution } = trial;
  const ending = vetEnding(trial);
  const { usable, faults: badNames } = vetStages(execution.stages);
  const assessment: Assessment = { faults: [...badNames, ...ending], discrepancies: [], warnings: [], size: 0 };
  const finished = assessment.faults.every(({ kind }) => kind === 'invariant');
  try {
    assessment.faults.push(...execution.violations.map(violationProblem));
    const results = testCase.expectError === null ? execution.results : [];
    const rendered = renderExecution({ stages: usable, results }, suite?.compare ?? {});
    assessment.warnings = rendered.warnings;
    for (const dump of [...rendered.stages, ...rendered.results]) {
      for (const { lines } of dump.rendered.parts) assessment.size += lines;
    }
    assessment.discrepancies = compareStages(root, testCase.id, rendered.stages, finished);
    if (finished) assessment.discrepancies.push(...compareResult(root, testCase.id, rendered.results));
  } catch (error) {
    // A RangeError is a string that has outgrown what JavaScript can hold.
    if (!(error instanceof SetupError || error instanceof RangeError)) throw error;
    const message = error.name === 'RangeError' ? `A dump ${TOO_LARGE} (${error.message}).` : error.message;
    assessment.faults.unshift(problem('setup', message));
  }
  return assessment;
}
