import type { Update } from '../../judge/conclude.js';
import type { CaseReport, RunReport } from '../../model/report.js';
import type { Runner, RunnerOptions } from '../../run/runner-contract.js';
import type { Control } from '../base/control.js';
import { withRunner } from '../base/with-runner.js';
import { carryOutPlan } from './carry-out-plan.js';
import type { RunPlan } from './plan-run.js';

export interface Round {
  plan: RunPlan;
  update: Update;
  /** Start no more cases once one has not passed. */
  bail: boolean;
}

export interface RunProjectOptions extends Round {
  runner: RunnerOptions;
}

export type RunEvent =
  | { kind: 'started'; total: number }
  | { kind: 'case'; report: CaseReport }
  /** It comes before the engine is stopped, so that nobody waits for that. */
  | { kind: 'finished'; report: RunReport };

/** Runs a plan on a runner that stays open. */
export async function runRound(runner: Runner, round: Round, control: Control<RunEvent>): Promise<RunReport> {
  const { plan, update, bail } = round;
  const { signal, onEvent } = control;
  const onCase = (report: CaseReport) => onEvent({ kind: 'case', report });

  onEvent({ kind: 'started', total: plan.cases.length });
  const report = await carryOutPlan(runner, plan, { update, bail, signal, onCase });
  signal.throwIfAborted();
  onEvent({ kind: 'finished', report });
  return report;
}

/** `goldstage run`, and the API's `run`. */
export function runProject(options: RunProjectOptions, control: Control<RunEvent>): Promise<RunReport> {
  return withRunner(options.runner, control.signal, (runner) => runRound(runner, options, control));
}
