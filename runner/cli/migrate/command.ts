import type { Command } from 'commander';
import { addExamples, addRunnerFlags, path } from '../shared/flags.js';
import type { MigrateFlags } from './action.js';

export function addMigrateCommand(program: Command): void {
  const command = program
    .command('migrate')
    .description('carry fixtures across a schema change')
    .argument('<patch.sql>', 'the same patch that production gets')
    .argument('[filter...]', 'case ids, suites, paths or globs (default: every case)')
    .option('--before <ref|path>', 'the old schema: a git revision, or a file or folder (default: HEAD)', path)
    .option('--dry-run', 'show the diff, and write nothing')
    .action(async (patch: string, filters: string[], flags: MigrateFlags) => {
      const { migrateAction }: typeof import('./action.js') = require('./action.js');
      process.exitCode = await migrateAction(patch, filters, flags);
    });
  addExamples(addRunnerFlags(command), {
    'goldstage migrate db/V8__cents.sql --dry-run': 'see what an uncommitted migration does to the fixtures',
    'goldstage migrate patch.sql billing --before main': "migrate one suite from the main branch's schema",
  });
}
