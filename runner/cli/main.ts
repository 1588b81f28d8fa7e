#!/usr/bin/env node
import { inspect } from 'node:util';
import { Command, CommanderError } from 'commander';
import { codeOf, SetupError, UsageError } from '../system/errors.js';
import { sourceTrace } from '../system/source-trace.js';
import { terminalText } from '../system/terminal-text.js';
import { addAdoptCommand } from './adopt/command.js';
import { addCompareCommand } from './compare/command.js';
import { addExportCommand } from './export/command.js';
import { addFlakyCommand } from './flaky/command.js';
import { addInitCommand } from './init/command.js';
import { addMergeCommand } from './merge/command.js';
import { addMigrateCommand } from './migrate/command.js';
import { addMutateCommand } from './mutate/command.js';
import { recoverFirst } from './recover-first.js';
import { addRedundantCommand } from './redundant/command.js';
import { addReviewCommand } from './review/command.js';
import { addRunCommand } from './run/command.js';
import { ExitCode } from './shared/exit-code.js';
import { removeOldReports } from './shared/old-reports.js';
import { addShellCommand } from './shell/command.js';
import { addShrinkCommand } from './shrink/command.js';
import { preferringSuites } from './suite-or-command.js';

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
  // Each command.ts only declares its flags. It loads its action.ts when it is called, which gives the exit code.
  addRunCommand(program);
  addInitCommand(program);
  addAdoptCommand(program);
  addExportCommand(program);
  addReviewCommand(program);
  addShellCommand(program);
  addMergeCommand(program);
  addMigrateCommand(program);
  addShrinkCommand(program);
  addCompareCommand(program);
  addRedundantCommand(program);
  addFlakyCommand(program);
  addMutateCommand(program);
  program.hook('preAction', (_, command) => recoverFirst(command.opts()));
  return program;
}

function exitCodeFor(error: unknown): number {
  const onlyPrintedHelp = error instanceof CommanderError && error.exitCode === 0;
  if (onlyPrintedHelp) return ExitCode.Success;

  removeOldReports(process.argv.slice(2));
  if (error instanceof CommanderError) return ExitCode.CouldNotRun;
  if (error instanceof UsageError || error instanceof SetupError) {
    printError(`error: ${error.message}\n`);
    return error instanceof UsageError ? ExitCode.CouldNotRun : ExitCode.CaseError;
  }
  const fromSystem = error instanceof Error && 'syscall' in error;
  printError(`error: ${fromSystem ? error.message : sourceTrace(inspect(error))}\n`);
  return ExitCode.CouldNotRun;
}

// A reader that leaves early (`goldstage | head`) neither stops an update halfway nor changes the verdict.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') process.exit(ExitCode.CouldNotRun);
  });
}

// Node's own exit codes would lie: 1 for a crash reads as "failures only", and 0 for a stall as "all pass".
let finished = false;
process.on('uncaughtException', (error) => process.exit(exitCodeFor(error)));
process.once('beforeExit', () => {
  if (!finished) process.exitCode = exitCodeFor(new Error('goldstage stopped before it had finished'));
});

const program = buildProgram();
program
  .parseAsync(preferringSuites(program, process.argv.slice(2)), { from: 'user' })
  .catch((error: unknown) => {
    process.exitCode = exitCodeFor(error);
  })
  .finally(() => {
    finished = true;
  });
