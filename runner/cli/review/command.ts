import type { Command } from 'commander';
import { addExamples, addRootFlag, type RootFlags } from '../shared/flags.js';

export function addReviewCommand(program: Command): void {
  const command = program
    .command('review')
    .description("accept or reject the last run's differences one by one, without running again")
    .argument('[filter...]', 'a case id, a suite, a path or a glob, else a part of an id')
    .action(async (filters: string[], flags: RootFlags) => {
      const { reviewAction }: typeof import('./action.js') = require('./action.js');
      process.exitCode = await reviewAction(filters, flags);
    });
  addExamples(addRootFlag(command), {
    'goldstage review': 'go through every case whose output differed',
    'goldstage review warehouse': 'only those of one suite',
  });
}
