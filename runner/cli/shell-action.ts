import { once } from 'node:events';
import { SetupError, UsageError } from '../errors.js';
import { findPsql } from '../postgres/local/binaries.js';
import { terminalText } from '../report/terminal-text.js';
import type { Environment } from '../run/environment.js';
import type { Failure } from '../run/execution.js';
import { findCases } from '../suite/find-cases.js';
import { selectOneCase } from '../suite/select-cases.js';
import type { RunnerFlags } from './flags.js';
import { runInForeground } from './foreground.js';
import { runnerOptions } from './runner-options.js';
import { withRunner } from './with-runner.js';

export interface ShellFlags extends RunnerFlags {
  after?: boolean;
}

const tell = (text: string) => process.stderr.write(`${terminalText(text)}\n`);

async function waitWithUrl(env: Environment, interrupted: AbortSignal): Promise<number> {
  tell('psql is not installed. Connect any client to this URL, and press Ctrl-C when you are done:');
  process.stdout.write(`${env.DATABASE_URL}\n`);
  await once(interrupted, 'abort');
  return 0;
}

/** `goldstage shell`. Resolves to the command's own exit code. */
export async function shellAction(filter: string, words: string[], flags: ShellFlags): Promise<number> {
  const options = runnerOptions({ ...flags, jobs: 1 });
  const testCase = selectOneCase(options.root, findCases(options.root), filter);
  const command = words.length > 0 ? words : [findPsql() ?? []].flat();
  return withRunner(options, async (runner, interrupted) => {
    if (!(await runner.suite(testCase.suite)).schema && words.length === 0)
      throw new UsageError(`Suite ${testCase.suite.name} has no schema, and so no database to open.`);
    const left = new AbortController();
    let visited: Promise<number> | undefined;
    const visit = async (env: Environment, failure: Failure | null) => {
      if (failure) tell(`The algorithm ended in an error. The database is as it left it.\n${failure.message}\n`);
      const ending = AbortSignal.any([interrupted, left.signal]);
      visited = command.length > 0 ? runInForeground(command, env, ending) : waitWithUrl(env, ending);
      await visited;
    };
    const visitor = { when: flags.after ? ('after' as const) : ('before' as const), visit };
    const { failure } = await runner.execute(testCase, { suite: { isolation: 'database' }, visitor });
    left.abort();
    const code = await visited;
    if (failure) throw new SetupError(failure.message);
    return code ?? 0;
  });
}
