import { commitRewrites } from '../curate/migrate/journal.js';
import { planMigration } from '../curate/migrate/plan-migration.js';
import { migrationText } from '../report/migration.js';
import { terminalText } from '../report/terminal-text.js';
import type { RunnerFlags } from './flags.js';
import { runnerOptions } from './runner-options.js';
import { withRunner } from './with-runner.js';

export interface MigrateFlags extends RunnerFlags {
  before?: string;
  dryRun?: boolean;
}

/** `goldstage migrate`. Resolves to the exit code. */
export async function migrateAction(patch: string, filters: string[], flags: MigrateFlags): Promise<number> {
  const options = runnerOptions(flags);
  const plan = await withRunner(options, (runner) => planMigration(runner, { patch, filters, before: flags.before }));
  const failed = plan.failures.size > 0;
  if (!failed && plan.record && !flags.dryRun) commitRewrites(options.root, [...plan.rewrites, plan.record]);
  process.stdout.write(terminalText(migrationText(plan, flags.dryRun ?? false)));
  return failed ? 2 : 0;
}
