import type { Command } from 'commander';
import { addExamples, addRunnerFlags, addSelection, path, wholeNumber } from './flags.js';
import type { SurveyFlags } from './survey-actions.js';

const DEFAULT_REPEAT = 20;

const actions = () => require('./survey-actions.js') as typeof import('./survey-actions.js');

function addSurvey(program: Command, name: string, description: string): Command {
  const command = addSelection(program.command(name).description(description));
  return addRunnerFlags(command.option('--json <file>', 'write the findings as JSON', path));
}

/** The commands that examine cases and change nothing. */
export function addSurveyCommands(program: Command): void {
  const redundant = addSurvey(
    program,
    'redundant',
    'list the cases that cover nothing new, and the code that no case reaches',
  );
  redundant.action(async (filters: string[], flags: SurveyFlags) => {
    process.exitCode = await actions().redundantAction(filters, flags);
  });
  addExamples(redundant, { 'goldstage redundant billing': "see which of a suite's cases to keep, and which to add" });

  const flaky = addSurvey(
    program,
    'flaky',
    'find the stages that depend on row order, plans, other cases, the clock or chance',
  );
  flaky
    .option('--repeat <n>', 'how many times each case runs unchanged', wholeNumber(1, 100_000), DEFAULT_REPEAT)
    .action(async (filters: string[], flags: SurveyFlags & { repeat: number }) => {
      process.exitCode = await actions().flakyAction(filters, flags);
    });
  addExamples(flaky, { 'goldstage flaky billing/month-end --repeat 200': 'hunt a failure that is rare' });
}
