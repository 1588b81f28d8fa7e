import type { RunnerOptions } from '../../run/runner-contract.js';
import { withRunner } from '../base/with-runner.js';
import { commitRewrites } from './journal.js';
import { type MigrationPlan, type MigrationRequest, planMigration } from './plan-migration.js';
import { onePerFile } from './shared-files.js';

export interface MigrateOptions extends MigrationRequest {
  runner: RunnerOptions;
  dryRun: boolean;
}

export interface Migration {
  /** Files are written only when it is `migrated`. */
  outcome: 'failed' | 'up to date' | 'dry run' | 'migrated';
  plan: MigrationPlan;
}

/** `goldstage migrate`: carries the selected cases' fixtures across a patch, all of them or none. */
export async function migrateProject(options: MigrateOptions, { signal }: { signal: AbortSignal }): Promise<Migration> {
  const plan = await withRunner(options.runner, signal, (runner) => planMigration(runner, options));
  signal.throwIfAborted();
  if (plan.failures.size > 0) return { outcome: 'failed', plan };
  if (!plan.record) return { outcome: 'up to date', plan };
  if (options.dryRun) return { outcome: 'dry run', plan };
  const { casesRoot } = options.runner.project;
  commitRewrites(casesRoot, [...onePerFile(casesRoot, plan.rewrites), plan.record]);
  return { outcome: 'migrated', plan };
}
