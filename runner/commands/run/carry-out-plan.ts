import { causesOf } from '../../judge/causes.js';
import type { RunReport } from '../../model/report.js';
import type { Runner } from '../../run/runner-contract.js';
import { rememberFailed } from './failed-cases.js';
import type { RunPlan } from './plan-run.js';
import { type RunCasesOptions, runCases } from './run-cases.js';
import { settleGoldens } from './settle-goldens.js';

/** One whole run: its cases, the golden files that have no case, and the record for --failed. */
export async function carryOutPlan(runner: Runner, plan: RunPlan, options: RunCasesOptions): Promise<RunReport> {
  const start = performance.now();
  const cases = await runCases(runner, plan, options);
  const notRun = plan.cases.length - cases.length;
  rememberFailed(runner.project.stateDir, cases);
  const mayRemove = options.update === 'all' && notRun === 0;
  const orphans = options.signal.aborted ? [] : await settleGoldens(runner, plan, cases, mayRemove);
  const server = runner.server();
  return {
    version: 1,
    engine: server?.engine ?? null,
    serverVersion: server?.version ?? null,
    durationMs: Math.round(performance.now() - start),
    shard: plan.shard,
    cases,
    causes: causesOf(cases),
    notRun,
    orphans,
  };
}
