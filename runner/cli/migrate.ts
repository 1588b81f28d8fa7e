import type { Command } from 'commander';
import { terminalText } from '../report/terminal-text.js';
import { addExamples, addRunnerFlags, path, type RunnerFlags } from './flags.js';
import { runnerOptions } from './runner-options.js';

interface MigrateFlags extends RunnerFlags {
  before?: string;
  dryRun?: boolean;
}

async function migrate(patch: string, filters: string[], flags: MigrateFlags): Promise<void> {
  const { withRunner } = require('./with-runner.js') as typeof import('./with-runner.js');
  const { planMigration } =
    require('../curate/migrate/plan-migration.js') as typeof import('../curate/migrate/plan-migration.js');
  const { commitRewrites } = require('../curate/migrate/journal.js') as typeof import('../curate/migrate/journal.js');
  const { migrationText } = require('../report/migration.js') as typeof import('../report/migration.js');
  const options = runnerOptions(flags);
  const plan = await withRunner(options, (runner) => planMigration(runner, { patch, filters, before: flags.before }));
  if (plan.failures.size > 0) process.exitCode = 2;
  else if (plan.record && !flags.dryRun) commitRewrites(options.root, [...plan.rewrites, plan.record]);
  process.stdout.write(terminalText(migrationText(plan, flags.dryRun ?? false)));
}

export function addMigrateCommand(program: Command): void {
  const command = program
    .command('migrate')
    .description('carry fixtures across a schema change')
    .argument('<patch.sql>', 'the same patch that production gets')
    .argument('[filter...]', 'case ids, suites, paths or globs (default: every case)')
    .option('--before <ref|path>', 'the old schema: a git revision, or a file or folder (default: HEAD)', path)
    .option('--dry-run', 'show the diff, and write nothing')
    .action(migrate);
  addExamples(addRunnerFlags(command), {
    'goldstage migrate db/V8__cents.sql --dry-run': 'see what an uncommitted migration does to the fixtures',
    'goldstage migrate patch.sql billing --before main': "migrate one suite from the main branch's schema",
  });
}
