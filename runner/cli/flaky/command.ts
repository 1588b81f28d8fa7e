import type { Command } from 'commander';
import { addExamples, wholeNumber } from '../shared/flags.js';
import { addSurveyFlags } from '../shared/survey-flags.js';
import type { FlakyFlags } from './action.js';

const DEFAULT_REPEAT = 20;

export function addFlakyCommand(program: Command): void {
  const command = addSurveyFlags(program.command('flaky'))
    .description('find the stages that depend on row order, plans, other cases, the clock or chance')
    .option('--repeat <n>', 'how many times each case runs unchanged', wholeNumber(1, 100_000), DEFAULT_REPEAT)
    .action(async (filters: string[], flags: FlakyFlags) => {
      const { flakyAction }: typeof import('./action.js') = require('./action.js');
      process.exitCode = await flakyAction(filters, flags);
    });
  addExamples(command, { 'goldstage flaky billing/month-end --repeat 200': 'hunt a failure that is rare' });
}
