import { once } from 'node:events';
import { type VisitEvent, type VisitOptions, visitCase } from '../../commands/shell/visit-case.js';
import type { Environment } from '../../model/project.js';
import { findPsql } from '../../postgres/local/binaries.js';
import { terminalText } from '../../system/terminal-text.js';
import { ExitCode } from '../shared/exit-code.js';
import type { RunnerFlags } from '../shared/flags.js';
import { interruptible } from '../shared/interruptible.js';
import { runnerOptions } from '../shared/runner-options.js';
import { runInForeground } from './foreground.js';

export interface ShellFlags extends RunnerFlags {
  after?: boolean;
}

function tell(text: string): void {
  process.stderr.write(`${terminalText(text)}\n`);
}

function onEvent({ failure }: VisitEvent): void {
  tell(`The algorithm ended in an error. The database is as it left it.\n${failure.message}\n`);
}

async function waitWithUrl(environment: Environment, ending: AbortSignal): Promise<number> {
  tell('psql is not installed. Connect any client to this URL, and press Ctrl-C when you are done:');
  process.stdout.write(`${environment.DATABASE_URL}\n`);
  await once(ending, 'abort');
  return ExitCode.Success;
}

/** Resolves to the exit code of the program that `words` name, or of psql. */
export async function shellAction(filter: string, words: string[], flags: ShellFlags): Promise<number> {
  const runner = runnerOptions(flags);
  const options: VisitOptions<number> = {
    runner,
    filter,
    cwd: process.cwd(),
    when: flags.after ? 'after' : 'before',
    needsDatabase: words.length === 0,
    visit(environment, ending) {
      if (words.length > 0) return runInForeground(words, environment, ending);
      const psql = findPsql(runner.project.environment);
      if (psql) return runInForeground([psql], environment, ending);
      return waitWithUrl(environment, ending);
    },
  };
  const exitCode = await interruptible((signal) => visitCase(options, { signal, onEvent }));
  return exitCode ?? ExitCode.Success;
}
