#!/usr/bin/env node
import { inspect } from 'node:util';
import { Command, CommanderError } from 'commander';
import { codeOf, SetupError, UsageError } from '../errors.js';
import { terminalText } from '../report/terminal-text.js';
import { addExportCommand } from './export.js';
import { finishInterruptedMigration } from './finish-migration.js';
import { addInitCommand } from './init.js';
import { addMergeCommand } from './merge.js';
import { addMigrateCommand } from './migrate.js';
import { addReviewCommand } from './review.js';
import { addRunCommand } from './run.js';
import { addShellCommand } from './shell.js';
import { addShrinkCommand } from './shrink.js';
import { addSurveyCommands } from './surveys.js';

const COULD_NOT_RUN = 3;
const CASE_NOT_CARRIED_THROUGH = 2;

/** A misspelt flag is echoed with its value, which may be a URL. */
function printError(message: string): void {
  process.stderr.write(terminalText(message.replace(/(:\/\/[^\s:/]*:)\S*@/g, '$1***@')));
}

function buildProgram(): Command {
  const { version, description }: { version: string; description: string } = require('../../package.json');
  const program = new Command('goldstage')
    .description(description)
    .version(version)
    .enablePositionalOptions()
    .configureOutput({ outputError: printError })
    .showHelpAfterError('Add --help to see the usage.')
    .exitOverride();
  // Each of these only declares its flags, and loads its logic when it is called. It sets process.exitCode.
  addRunCommand(program);
  addInitCommand(program);
  addExportCommand(program);
  addReviewCommand(program);
  addShellCommand(program);
  addMergeCommand(program);
  addMigrateCommand(program);
  addShrinkCommand(program);
  addSurveyCommands(program);
  program.hook('preAction', (_, command) => finishInterruptedMigration(command.opts()));
  return program;
}

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : COULD_NOT_RUN;
  if (error instanceof UsageError || error instanceof SetupError) {
    printError(`error: ${error.message}\n`);
    return error instanceof UsageError ? COULD_NOT_RUN : CASE_NOT_CARRIED_THROUGH;
  }
  const fromSystem = error instanceof Error && 'syscall' in error;
  printError(`error: ${fromSystem ? error.message : inspect(error)}\n`);
  return COULD_NOT_RUN;
}

// A reader that leaves early (`goldstage | head`) neither stops an update halfway nor changes the verdict.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') process.exit(COULD_NOT_RUN);
  });
}

// Node's own exit codes would lie: 1 for a crash reads as "failures only", and 0 for a stall as "all pass".
let finished = false;
process.on('uncaughtException', (error) => process.exit(exitCodeFor(error)));
process.once('beforeExit', () => {
  if (!finished) process.exitCode = exitCodeFor(new Error('goldstage stopped before it had finished'));
});

buildProgram()
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = exitCodeFor(error);
  })
  .finally(() => {
    finished = true;
  });
