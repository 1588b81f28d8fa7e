import { unexpectedFailure } from '../../model/execution.js';
import type { Case } from '../../model/suite.js';
import type { Runner, RunnerOptions } from '../../run/runner-contract.js';
import { type Control, type ProgressEvent, progressUntilAborted } from '../base/control.js';
import { withRunner } from '../base/with-runner.js';
import { checkPlan, type PlanCheck } from './check-plan.js';
import { type ExportRequest, exportCase } from './export-case.js';
import { placeCase } from './place-case.js';
import { type FilesLeft, openSeparateRuns } from './proof/separate-runs.js';
import { type TriedExport, tryCase } from './proof/try-case.js';
import { summarise, type TableSummary } from './summarise.js';

export interface ExportOptions extends Pick<ExportRequest, 'params' | 'now' | 'force' | 'maxRows'> {
  runner: RunnerOptions;
  from: string;
  /** Of the new case, as `<suite>/<case>`. */
  id: string;
}

export type ExportEvent =
  | ProgressEvent
  | { kind: 'written'; testCase: Case; tables: TableSummary[]; warnings: string[] }
  /** The last event, which comes even after an abort or an error. */
  | ({ kind: 'files left' } & FilesLeft);

export interface ExportResult extends TriedExport {
  /** The case is written whichever it is. */
  outcome: 'sound' | 'changed by masking' | 'does not finish';
  testCase: Case;
  plan: PlanCheck;
}

function outcomeOf(testCase: Case, { execution, proof }: TriedExport): ExportResult['outcome'] {
  if (proof.kind === 'changed') return 'changed by masking';
  if (unexpectedFailure(testCase, execution)) return 'does not finish';
  return 'sound';
}

/** `goldstage export`: writes a masked case from a live database, runs it, and checks what masking did to it. */
export async function exportAndTry(options: ExportOptions, control: Control<ExportEvent>): Promise<ExportResult> {
  const { from, params, now, force, maxRows } = options;
  const { signal, onEvent } = control;
  const place = placeCase(options.runner.project.casesRoot, options.id, force);
  const onProgress = progressUntilAborted(control);

  const runs = openSeparateRuns(options.runner.project);
  const runnerOptions = { ...options.runner, project: runs.project, jobs: 1 };

  async function writeAndTry(runner: Runner): Promise<ExportResult> {
    onProgress("building the suite's schema");
    const exported = await exportCase(runner, { place, from, params, now, force, maxRows, signal, onProgress });
    const { testCase, slice } = exported;
    onEvent({ kind: 'written', testCase, tables: summarise(slice), warnings: slice.warnings });
    const trial = await tryCase({ runner, runs, exported, runnerOptions, signal, onProgress });
    const plan = await checkPlan({ runner, exported, from, maxRows }, trial.touched);
    return { ...trial, testCase, plan, outcome: outcomeOf(testCase, trial) };
  }

  try {
    return await withRunner(runnerOptions, signal, writeAndTry);
  } finally {
    onEvent({ kind: 'files left', ...runs.close() });
  }
}
