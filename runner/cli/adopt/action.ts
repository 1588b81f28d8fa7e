import { existsSync, realpathSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { currentEnvironment } from '../../api/current-project.js';
import { type AdoptOptions, type AdoptResult, adopt } from '../../commands/adopt/adopt.js';
import type { Algorithm } from '../../commands/adopt/suite-draft.js';
import { chooseEngine, type EnginePreference } from '../../commands/base/engine-choice.js';
import type { Environment } from '../../model/project.js';
import { findRoot } from '../../suite/find-root.js';
import { projectAt } from '../../suite/project-at.js';
import { UsageError } from '../../system/errors.js';
import { isFolder } from '../../system/is-folder.js';
import { labelOf } from '../../system/label-of.js';
import { terminalLine } from '../../system/terminal-text.js';
import { describeFilesLeft } from '../export/text.js';
import { ExitCode } from '../shared/exit-code.js';
import type { RootFlags } from '../shared/flags.js';
import { eventPrinter, type ProgressLine, withProgressLine } from '../shared/progress-line.js';
import { readAnswers } from '../shared/read-answers.js';
import { readParams, type SourceFlags } from '../shared/source-flags.js';
import { printLines } from '../shared/standard-output.js';
import { describeAdoption } from './text.js';

export interface AdoptFlags extends RootFlags, SourceFlags, Pick<EnginePreference, 'engine'> {
  sql?: string;
  command?: string;
  take: string[];
  schema?: string[];
  keep?: string[];
  allow?: string[];
  unfenced?: boolean;
  timeout?: number;
}

const GLOB_CHARACTER = /[*?{[]/;

/** A project that has no cases yet starts here. */
function rootFor(given: string | undefined): string {
  if (given !== undefined) {
    if (isFolder(given)) return realpathSync(given);
    throw new UsageError(`--root ${given} is not a folder.`);
  }
  try {
    return findRoot(undefined, process.cwd());
  } catch {
    return process.cwd();
  }
}

function fromRoot(root: string, path: string): string {
  return labelOf(root, resolve(path));
}

/** As it was typed, from the working directory; failing that, from the root. */
function schemaPath(root: string, written: string): string {
  if (existsSync(written)) return fromRoot(root, written) || '.';
  if (existsSync(resolve(root, written)) || GLOB_CHARACTER.test(written)) return written;
  throw new UsageError(`--schema ${written} does not exist.`);
}

/** A command that was typed in a folder of the project runs there. */
function algorithmOf({ sql, command }: AdoptFlags, root: string): Algorithm {
  if (sql?.trim()) return { kind: 'sql', sql };
  if (!command?.trim()) throw new UsageError('Say how to run the algorithm, with --sql or --command.');
  const here = fromRoot(root, '.');
  const isBelowRoot = here !== '' && !here.startsWith('..') && !isAbsolute(here);
  return { kind: 'command', command, cwd: isBelowRoot ? here : null };
}

/** Clear rows never go to the server of GOLDSTAGE_DATABASE_URL. */
function ownEngine({ engine }: AdoptFlags, environment: Environment): AdoptOptions['runner']['engine'] {
  const { kind } = chooseEngine({ engine }, { ...environment, GOLDSTAGE_DATABASE_URL: '' });
  return { kind: kind === 'url' ? 'auto' : kind };
}

async function askOnTerminal(name: string, line: ProgressLine): Promise<boolean> {
  if (!process.stdin.isTTY || !process.stdout.isTTY) return false;
  line.clear();
  const answers = readAnswers(process.stdin);
  process.stdout.write(`Masking ${terminalLine(name)} changes the outcome. Keep its values in the clear? [y/N] `);
  const answer = await answers.next();
  answers.close();
  // The terminal is in raw mode meanwhile, so Ctrl-C has raised no signal.
  if (answer === null) process.emit('SIGINT', 'SIGINT');
  const agrees = answer?.toLowerCase() === 'y';
  printLines(agrees ? 'yes' : 'no');
  return agrees;
}

function exitCodeOf({ ending, proof, draft, unsettled }: AdoptResult): number {
  if (proof.kind === 'changed') return ExitCode.Failure;
  if (ending.kind === 'failed') return ExitCode.CaseError;
  return draft.gaps.length + unsettled.length > 0 ? ExitCode.Failure : ExitCode.Success;
}

export async function adoptAction(suite: string, flags: AdoptFlags): Promise<number> {
  const { from, take: takes, keep = [], allow: network = [], now = null, unfenced = false, maxRows } = flags;
  const root = rootFor(flags.root);
  const environment = currentEnvironment();
  const options = {
    ...{ suite, from, takes, keep, network, now, unfenced, maxRows },
    runner: { project: projectAt(root, environment), engine: ownEngine(flags, environment), timeoutMs: flags.timeout },
    algorithm: algorithmOf(flags, root),
    params: readParams(flags.param ?? []),
    schema: (flags.schema ?? []).map((path) => schemaPath(root, path)),
  };
  const result = await withProgressLine((signal, line) => {
    const askToKeep = (name: string) => askOnTerminal(name, line);
    return adopt({ ...options, askToKeep }, { signal, onEvent: eventPrinter(line, describeFilesLeft) });
  });
  printLines(...describeAdoption(suite, Object.keys(options.params), result).map(terminalLine));
  return exitCodeOf(result);
}
