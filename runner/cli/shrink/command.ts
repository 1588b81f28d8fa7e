import type { Command } from 'commander';
import { addExamples, addRunnerFlags, path } from '../shared/flags.js';
import type { ShrinkFlags } from './action.js';

export function addShrinkCommand(program: Command): void {
  const command = program
    .command('shrink')
    .description('find the fewest fixture rows with the same outcome, and write them as <case>-small')
    .argument('<case>', 'as <suite>/<case>')
    .option('--in-place', "replace the case's own fixtures instead")
    .option('--against <revision|path>', 'keep the difference from this revision, not the outcome', path)
    .action(async (filter: string, flags: ShrinkFlags) => {
      const { shrinkAction }: typeof import('./action.js') = require('./action.js');
      process.exitCode = await shrinkAction(filter, flags);
    });
  addExamples(addRunnerFlags(command), {
    'goldstage shrink billing/double-charge': 'keep only the rows that the error needs',
  });
}
