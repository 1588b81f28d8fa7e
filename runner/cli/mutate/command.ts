import { type Command, InvalidArgumentError } from 'commander';
import { addExamples, path, repeatedPath } from '../shared/flags.js';
import { addSurveyFlags } from '../shared/survey-flags.js';
import type { MutateFlags } from './action.js';

function percentage(written: string): number {
  const value = Number(written);
  if (/^\d+(\.\d+)?$/.test(written) && value <= 100) return value;
  throw new InvalidArgumentError('Give a number from 0 to 100.');
}

export function addMutateCommand(program: Command): void {
  const command = addSurveyFlags(program.command('mutate'))
    .description('plant one small bug at a time, and list those that no case notices')
    .option('--file <glob>', 'only mutate these files or folders; repeat it for several', repeatedPath)
    .option('--since <revision>', 'only mutate lines that have changed since this git revision')
    .option('--min-score <percent>', 'exit with 1 if a smaller share of the mutants is caught', percentage)
    .option('--html <file>', "write the findings as one page, in Stryker's viewer", path)
    .action(async (filters: string[], flags: MutateFlags) => {
      const { mutateAction }: typeof import('./action.js') = require('./action.js');
      process.exitCode = await mutateAction(filters, flags);
    });
  addExamples(command, {
    'goldstage mutate billing': "what would billing's cases fail to catch?",
    'goldstage mutate --since origin/main --min-score 80': 'check the lines of a pull request',
  });
}
