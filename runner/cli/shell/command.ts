import type { Command } from 'commander';
import { addExamples, addRunnerFlags } from '../shared/flags.js';
import type { ShellFlags } from './action.js';

export function addShellCommand(program: Command): void {
  const command = program
    .command('shell')
    .description("open psql, or run a command, on a case's database")
    .usage('[options] <case> [-- command...]')
    .argument('<case>', 'as <suite>/<case>')
    .argument('[command...]', 'a program and its arguments (default: psql)')
    .option('--after', 'run the algorithm first')
    .action(async (filter: string, words: string[], flags: ShellFlags) => {
      const { shellAction }: typeof import('./action.js') = require('./action.js');
      process.exitCode = await shellAction(filter, words, flags);
    });
  addExamples(addRunnerFlags(command), {
    'goldstage shell warehouse/oversold --after': 'look at what the algorithm wrote',
    'goldstage shell billing/refund -- python -m pdb bill.py': 'debug a command on the data of a case',
  });
}
