import type { Command } from 'commander';
import { addExamples, addReportFlags } from '../shared/flags.js';
import type { MergeFlags } from './action.js';

export function addMergeCommand(program: Command): void {
  const command = program
    .command('merge')
    .description("make one report and one exit code from shards' JSON reports")
    .argument('<file...>', 'the --json report of every shard')
    .option('--verbose', 'show every failure in full')
    .action((files: string[], flags: MergeFlags) => {
      const { mergeAction }: typeof import('./action.js') = require('./action.js');
      process.exitCode = mergeAction(files, flags);
    });
  addExamples(addReportFlags(command), {
    'goldstage merge shard-*.json --html report.html': 'judge a sharded run, and write its page',
  });
}
