import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findOrphans, removeOrphan } from '../../judge/orphans.js';
import { goldenFile } from '../../judge/stored-paths.js';
import type { CaseReport, Orphan } from '../../model/report.js';
import type { Runner } from '../../run/runner-contract.js';
import { type Found, findCases } from '../../suite/find-cases.js';
import { reasonOfBrokenSuite } from './broken-suite.js';
import type { RunPlan } from './plan-run.js';

function orphansAmong(root: string, { cases }: Found): string[] {
  const ids = cases.map(({ id }) => id);
  return findOrphans(root, ids);
}

/** A golden file that seems to have no case may be the only copy of what a renamed suite or case should give. */
async function reasonToKeepAll(runner: Runner, plan: RunPlan, reports: CaseReport[]): Promise<string | null> {
  const brokenSuite = await reasonOfBrokenSuite(runner, plan);
  if (brokenSuite !== null) return brokenSuite;
  const hasGolden = (id: string) => existsSync(join(runner.project.casesRoot, goldenFile(id)));
  const unblessed = reports.find(({ id, status }) => status === 'error' && !hasGolden(id));
  return unblessed ? `${unblessed.id} ended in an error, and may be that case under a new name` : null;
}

/** The golden files that have no case. Of a sharded run, the first shard answers for them, and removes none. */
export async function settleGoldens(
  runner: Runner,
  plan: RunPlan,
  reports: CaseReport[],
  mayRemove: boolean,
): Promise<Orphan[]> {
  const { filtered, shard, found } = plan;
  const root = runner.project.casesRoot;
  const answersForThem = !filtered && (shard === null || shard.index === 1);
  if (!answersForThem || orphansAmong(root, found).length === 0) return [];

  const removes = mayRemove && shard === null;
  const keptBecause = removes ? await reasonToKeepAll(runner, plan, reports) : null;
  // Cases are found anew: one that was added and blessed during a long run is no orphan.
  const files = orphansAmong(root, findCases(root));
  if (!removes) return files.map((file) => ({ file, removed: false }));
  if (keptBecause !== null) return files.map((file) => ({ file, removed: false, keptBecause }));
  return files.map((file) => removeOrphan(root, file));
}
