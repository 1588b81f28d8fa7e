import { wouldRemove } from '../../judge/bless.js';
import { conclude, openBaseline, type Update } from '../../judge/conclude.js';
import { rowRationer } from '../../judge/diff/rows-kept.js';
import type { CaseReport } from '../../model/report.js';
import type { Case } from '../../model/suite.js';
import { runAgainst } from '../../run/reference/run-against.js';
import type { Runner } from '../../run/runner-contract.js';
import { reasonOfBrokenSuite } from './broken-suite.js';
import type { RunPlan } from './plan-run.js';

export interface RunCasesOptions {
  update: Update;
  /** Start no more cases once one has not passed. */
  bail: boolean;
  /** Once aborted, nothing more is started, judged or blessed. */
  signal: AbortSignal;
  /** Called as each case ends. */
  onCase(report: CaseReport): void;
}

async function runCase(
  runner: Runner,
  plan: RunPlan,
  testCase: Case,
  update: Update,
  signal: AbortSignal,
): Promise<CaseReport> {
  const { project } = runner;
  const baseline = () => openBaseline(project, testCase.id);
  const options = { baseline, update, signal, withOrigins: true };
  const { trial, verdict, judgeMs, blessable } = await runAgainst(runner, testCase, options);
  const keepStaleBecause = wouldRemove(verdict, update) ? await reasonOfBrokenSuite(runner, plan) : null;
  signal.throwIfAborted();
  return conclude({ project, update, ...trial, verdict, judgeMs, blessable, keepStaleBecause });
}

/**
 * Runs and judges cases, and returns the reports of those that ran, in the order given. A case's dumps are dropped as
 * soon as it is judged. The runner stays open.
 */
export async function runCases(runner: Runner, plan: RunPlan, options: RunCasesOptions): Promise<CaseReport[]> {
  const { cases } = plan;
  const { update, bail, signal, onCase } = options;
  const reports: (CaseReport | undefined)[] = cases.map(() => undefined);
  const waiting = cases.entries();
  const broken = new AbortController();
  const abandoned = AbortSignal.any([signal, broken.signal]);
  const rationRows = rowRationer();
  let bailing = false;

  const takeCases = async () => {
    for (const [index, testCase] of waiting) {
      if (bailing || abandoned.aborted) return;
      const report = rationRows(await runCase(runner, plan, testCase, update, abandoned));
      reports[index] = report;
      onCase(report);
      if (bail && report.status !== 'pass') bailing = true;
    }
  };

  // With a second case queued, a lane does not wait while its last is judged; but --bail could not call that one back.
  const outstanding = bail ? runner.jobs : runner.jobs * 2;
  try {
    await Promise.all(Array.from({ length: outstanding }, takeCases));
  } catch (error) {
    broken.abort(error);
    if (!signal.aborted) throw error;
  }
  return reports.filter((report) => report !== undefined);
}
