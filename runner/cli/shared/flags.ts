import { type Command, InvalidArgumentError, Option } from 'commander';
import { ENGINES, type EnginePreference } from '../../commands/base/engine-choice.js';
import type { Isolation } from '../../model/definition.js';

export interface RootFlags {
  root?: string;
}

export interface RunnerFlags extends RootFlags, EnginePreference {
  jobs?: number;
  isolation?: Isolation;
  timeout?: number;
}

export interface ReportFlags {
  json?: string;
  junit?: string;
  html?: string;
}

/** A parser for a flag's value. */
export function wholeNumber(least: number, most: number): (written: string) => number {
  return (written) => {
    const value = Number(written);
    if (/^\d+$/.test(written) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

/** A parser for a flag that may be given many times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** A parser for a path, which does not swallow the next flag when the path was forgotten. */
export function path(written: string): string {
  if (written === '' || written.startsWith('-')) throw new InvalidArgumentError('Give a path.');
  return written;
}

/** A parser for a flag that takes a path, and may be given many times. */
export function repeatedPath(written: string, earlier?: string[]): string[] {
  return repeated(path(written), earlier);
}

export function addRootFlag(command: Command): Command {
  return command.option('--root <dir>', 'the folder that holds cases/ (default: the nearest, from here upward)', path);
}

export function addSelection(command: Command): Command {
  return command
    .argument('[filter...]', 'a case id, a suite, a path or a glob, else a part of an id')
    .option('--tag <tag>', 'only cases with this tag; repeat it for any of several', repeated);
}

/** The flags of every command that runs cases; `runnerOptions` reads them. */
export function addRunnerFlags(command: Command): Command {
  const engine = new Option('--engine <engine>', "this machine's PostgreSQL, or PGlite; also GOLDSTAGE_ENGINE");
  const isolation = new Option('--isolation <mode>', "override the suites' isolation");
  return addRootFlag(command)
    .addOption(engine.choices(ENGINES))
    .option('--database-url <url>', 'make throwaway databases on this server; also GOLDSTAGE_DATABASE_URL')
    .option('--jobs <n>', 'how many cases run at once (default: by the number of cores)', wholeNumber(1, 256))
    .addOption(isolation.choices(['auto', 'transaction', 'database']))
    .option('--timeout <ms>', "override every case's time limit; 0 is none", wholeNumber(0, 2 ** 31 - 1));
}

/** The flags that `writeReports` reads. */
export function addReportFlags(command: Command): Command {
  return command
    .option('--json <file>', 'write a JSON report', path)
    .option('--junit <file>', 'write a JUnit XML report', path)
    .option('--html <file>', 'write a self-contained HTML report', path);
}

/** Ends a command's help with examples: command line → what it does. */
export function addExamples(command: Command, examples: Record<string, string>): Command {
  const lines = Object.entries(examples).map(([line, meaning]) => `  # ${meaning}\n  ${line}`);
  return command.addHelpText('after', `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.join('\n')}`);
}
