import type { Problem } from '../model/report.js';
import type { Baseline } from './baseline.js';
import { changedResult, changedStages, type Discrepancy, labelsAgainst, staleStages } from './discrepancies.js';
import { problem, violationProblem } from './problems.js';
import type { RenderedExecution } from './render-execution.js';
import { asDumpError, checkStageNames, renderTrial, type Trial } from './trial.js';

export interface CaseVerdict {
  /** What the execution was judged against. */
  against: Baseline['source'];
  /** Errors and broken invariants: what no update can bless away. */
  faults: Problem[];
  /** Stages in the order dumped, then stale stages, then the result. */
  discrepancies: Discrepancy[];
  warnings: string[];
  /** Lines dumped. */
  size: number;
}

const CHECKS_NOTHING =
  'This case checks nothing: it dumped no stage and has no result, invariant or expectError. ' +
  'Return a value from run, or add `result` to the suite.';

function faultOfOrdinaryEnding({ suite, execution }: Trial): Problem | null {
  const { failure, stages, results } = execution;
  if (failure) return problem(failure.kind, failure.message);

  const invariants = suite?.invariants ?? [];
  const checksSomething = stages.length > 0 || results.length > 0 || invariants.length > 0;
  return checksSomething ? null : problem('setup', CHECKS_NOTHING);
}

function faultOfExpectedError({ execution: { failure } }: Trial, expected: string): Problem | null {
  const wanted = `expectError wants an error that contains ${JSON.stringify(expected)}`;
  if (!failure) return problem('invariant', `The algorithm finished, but ${wanted}.`);
  if (failure.thrown === null) return problem(failure.kind, failure.message);
  if (failure.thrown.includes(expected)) return null;
  return problem(failure.kind, `${failure.message}\n(${wanted})`);
}

/** Null if the run ended as the case says it should. */
function faultOfEnding(trial: Trial): Problem | null {
  const { expectError } = trial.testCase;
  if (expectError === null) return faultOfOrdinaryEnding(trial);
  return faultOfExpectedError(trial, expectError);
}

function linesDumped({ stages, results }: RenderedExecution): number {
  let lines = 0;
  for (const { rendered } of [...stages, ...results]) {
    for (const part of rendered.parts) lines += part.lines;
  }
  return lines;
}

/** Everything that is wrong with an execution, given a baseline. It touches no file, and changes neither argument. */
export function judge(trial: Trial, baseline: Baseline): CaseVerdict {
  const { testCase, execution } = trial;
  const { usable, complaints } = checkStageNames(execution.stages);
  const faults = complaints.map((complaint) => problem('setup', complaint));
  const endingFault = faultOfEnding(trial);
  if (endingFault) faults.push(endingFault);

  // Only a run that finished shows that a dump of the baseline is no longer made.
  const finished = faults.every(({ kind }) => kind === 'invariant');
  const verdict: CaseVerdict = { against: baseline.source, faults, discrepancies: [], warnings: [], size: 0 };
  try {
    faults.push(...execution.violations.map(violationProblem));

    const rendered = renderTrial(trial, usable);
    verdict.warnings = rendered.warnings;
    verdict.size = linesDumped(rendered);

    const labels = labelsAgainst(rendered, baseline);
    const changed = changedStages(testCase.id, rendered.stages, baseline, labels);
    const stale = finished ? staleStages(testCase.id, rendered.stages, baseline) : [];
    verdict.discrepancies = [...changed, ...stale];

    const result = finished ? changedResult(testCase.id, rendered.results, baseline, labels) : null;
    if (result) verdict.discrepancies.push(result);
  } catch (error) {
    faults.unshift(problem('setup', asDumpError(error).message));
  }
  return verdict;
}
