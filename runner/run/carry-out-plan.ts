import { settleOrphans } from '../judge/orphans.js';
import type { Orphan, RunReport } from '../report/report.js';
import { type Found, findCases } from '../suite/find-cases.js';
import { rememberFailed } from './failed-cases.js';
import type { RunPlan } from './plan-run.js';
import { type RunCasesOptions, runCases } from './run-cases.js';
import type { Runner } from './runner-contract.js';

/** Of a sharded run, the first shard answers for them, and removes none. */
function orphansOf(root: string, { filtered, shard, found }: RunPlan, mayRemove: boolean): Orphan[] {
  if (filtered || (shard !== null && shard.index !== 1)) return [];
  const idsIn = ({ cases }: Found) => cases.map(({ id }) => id);
  if (settleOrphans(root, idsIn(found), false).length === 0) return [];
  // Cases are found anew: one that was added and blessed during a long run is no orphan.
  return settleOrphans(root, idsIn(findCases(root)), mayRemove && shard === null);
}

/** One whole run: its cases, the golden files that have no case, and the record for --failed. */
export async function carryOutPlan(runner: Runner, plan: RunPlan, options: RunCasesOptions): Promise<RunReport> {
  const start = performance.now();
  const cases = await runCases(runner, plan.cases, options);
  const notRun = plan.cases.length - cases.length;
  rememberFailed(runner.root, cases);
  const mayRemove = options.update === 'all' && notRun === 0;
  const orphans = options.signal.aborted ? [] : orphansOf(runner.root, plan, mayRemove);
  const server = runner.server();
  return {
    version: 1,
    engine: server?.engine ?? null,
    serverVersion: server?.version ?? null,
    durationMs: Math.round(performance.now() - start),
    shard: plan.shard,
    cases,
    notRun,
    orphans,
  };
}
