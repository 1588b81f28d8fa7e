import type { Command } from 'commander';
import { addExamples, addReportFlags, type ReportFlags } from './flags.js';

export interface MergeFlags extends ReportFlags {
  verbose?: boolean;
}

export function addMergeCommand(program: Command): void {
  const command = program
    .command('merge')
    .description("make one report and one exit code from shards' JSON reports")
    .argument('<file...>', 'the --json report of every shard')
    .option('--verbose', 'show every failure in full')
    .action((files: string[], flags: MergeFlags) => {
      const { mergeAction }: typeof import('./merge-action.js') = require('./merge-action.js');
      process.exitCode = mergeAction(files, flags);
    });
  addExamples(addReportFlags(command), {
    'goldstage merge shard-*.json --html report.html': 'judge a sharded run, and write its page',
  });
}
