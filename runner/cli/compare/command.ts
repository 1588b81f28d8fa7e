import type { Command } from 'commander';
import { parseShard } from '../run/command.js';
import { addExamples, addReportFlags, addRunnerFlags, addSelection, path, wholeNumber } from '../shared/flags.js';
import type { CompareFlags } from './action.js';

const DEFAULT_MAX_ROWS = 100_000;

export function addCompareCommand(program: Command): void {
  const command = addSelection(program.command('compare'))
    .description('run another revision and the working tree on the same rows, with no golden files')
    .requiredOption('--against <revision|path>', 'a git revision, or the folder of another copy', path)
    .option('--from <url>', 'compare on slices of this database, which is only read')
    .option('--each <sql>', "a query whose rows are the params of the slices, for the suite's export plan")
    .option('--max-rows <n>', 'a slice larger than this is an error', wholeNumber(1, 10_000_000), DEFAULT_MAX_ROWS)
    .option('--save', "write a small case for each cause, blessed with the other revision's output")
    .option('--shard <i/n>', 'only the i-th of n shares', parseShard)
    .option('--bail', 'stop at the first case that does not pass')
    .option('--verbose', 'show every case, with its timings')
    .action(async (filters: string[], flags: CompareFlags) => {
      const { compareAction }: typeof import('./action.js') = require('./action.js');
      process.exitCode = await compareAction(filters, flags);
    });
  addExamples(addReportFlags(addRunnerFlags(command)), {
    'goldstage compare --against main': 'what the working tree changes, on the stored cases',
    'goldstage compare billing --against main --from "$REPLICA_URL" --each "select id as customer from customers"':
      'the same for every customer',
  });
}
