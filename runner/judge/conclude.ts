import { join } from 'node:path';
import { codeOf, messageOf } from '../errors.js';
import type { CaseReport, Problem, Status } from '../report/report.js';
import { changeFiles } from '../system/atomic-write.js';
import { type Assessment, assess, type Trial } from './assess.js';
import type { Discrepancy } from './compare-files.js';
import { detached } from './diff/excerpt.js';
import { forgetOutput, saveDumps, savedFile, savePending } from './last-output.js';
import { discrepancyProblem, problem } from './problems.js';

export type Update = 'none' | 'all' | 'stages';

const MAX_OUTPUT = 4000;

const milliseconds = (duration: number) => Math.round(duration * 10) / 10;

function mayBless({ faults, discrepancies }: Assessment, update: Update): boolean {
  if (update === 'none' || faults.length > 0) return false;
  return update === 'all' || discrepancies.every(({ stage }) => stage !== null);
}

/** Writes all of a case's files or none; returns what went wrong. */
function bless(root: string, discrepancies: Discrepancy[]): Problem | null {
  try {
    changeFiles(discrepancies.map(({ file, fresh }) => ({ path: join(root, file), content: fresh })));
    return null;
  } catch (error) {
    const files = discrepancies.map(({ file }) => file).join(', ');
    return problem('setup', `Cannot update ${files}: ${messageOf(error)}\nThe case's files are as they were.`);
  }
}

function statusOf(problems: Problem[]): Status {
  if (problems.some(({ kind }) => kind === 'setup' || kind === 'exception' || kind === 'timeout')) return 'error';
  return problems.length > 0 ? 'fail' : 'pass';
}

/** The verdict does not depend on .goldstage/, so a failure to write there is only a warning. */
function keepOutput(root: string, report: CaseReport, discrepancies: Discrepancy[], reviewable: boolean): void {
  try {
    forgetOutput(root, report.id);
    if (discrepancies.length === 0) return;
    saveDumps(root, report.id, discrepancies);
    if (reviewable) savePending(root, report, discrepancies);
  } catch (error) {
    for (const each of report.problems) each.saved = null;
    report.warnings.push(`The new dumps could not be saved under .goldstage/ (${codeOf(error) ?? messageOf(error)}).`);
  }
}

/** Judges one run of a case against its files, blesses it if asked and allowed, and saves what differs. */
export function conclude(trial: Trial & { update: Update }): CaseReport {
  const { root, testCase, execution, update } = trial;
  const started = performance.now();
  const assessment = assess(trial);
  const faults = [...assessment.faults];
  let open = assessment.discrepancies;
  let updated: string[] = [];
  if (open.length > 0 && mayBless(assessment, update)) {
    const failure = bless(root, open);
    if (failure) faults.push(failure);
    else [updated, open] = [open.map(({ file }) => file), []];
  }

  const differences = open.map((each) => discrepancyProblem(each, savedFile(testCase.id, each)));
  const problems = [...faults, ...differences];
  const { loadMs, runMs, statements, output } = execution;
  const compareMs = performance.now() - started;
  const report: CaseReport = {
    id: testCase.id,
    description: testCase.description,
    status: statusOf(problems),
    durationMs: Math.round(loadMs + runMs + compareMs),
    isolation: execution.isolation,
    stages: execution.stages.map(({ name }) => name),
    firstDivergence: differences[0]?.stage ?? null,
    updated,
    problems,
    size: assessment.size,
    profile: {
      loadMs: milliseconds(loadMs),
      runMs: milliseconds(runMs),
      compareMs: milliseconds(compareMs),
      statements,
    },
    warnings: [...execution.warnings, ...assessment.warnings],
    skipped: execution.skipped,
    reads: execution.reads,
    output: output.length > MAX_OUTPUT ? detached(`…${output.slice(-MAX_OUTPUT)}`) : output,
  };
  keepOutput(root, report, open, assessment.faults.length === 0);
  return report;
}
