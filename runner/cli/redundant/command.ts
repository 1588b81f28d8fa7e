import type { Command } from 'commander';
import { addExamples } from '../shared/flags.js';
import { addSurveyFlags } from '../shared/survey-flags.js';
import type { RedundantFlags } from './action.js';

export function addRedundantCommand(program: Command): void {
  const command = program
    .command('redundant')
    .description('list the cases that cover nothing new, and the code that no case reaches')
    .option('--coverage-only', 'try no SQL mutants: quicker, but it may drop the only case that catches a bug')
    .action(async (filters: string[], flags: RedundantFlags) => {
      const { redundantAction }: typeof import('./action.js') = require('./action.js');
      process.exitCode = await redundantAction(filters, flags);
    });
  addExamples(addSurveyFlags(command), {
    'goldstage redundant billing': "see which of a suite's cases to keep, and which to add",
  });
}
