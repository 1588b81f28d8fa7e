import { accessSync, constants, copyFileSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Environment } from '../../../model/project.js';
import type { Command } from '../../../model/suite.js';
import { preloadOption, withPreload } from '../../../system/node-options.js';
import { scratchDir } from '../../../system/scratch-dir.js';
import { openLibfaketime } from './libfaketime.js';
import { firstOtherProgram } from './other-programs.js';

const INTERPRETERS = ['python', 'python3', 'node'];
const KEEP_FROZEN = join(__dirname, 'keep-frozen.sh');
const MICROSECOND_DIGITS = /\.\d{3}(?<digits>\d{1,3})/;

export interface FrozenClock {
  /** All the command's variables. */
  env: Environment;
  warning: string | null;
  close(): void;
}

function microsecondsOf(instant: string): bigint {
  const digits = MICROSECOND_DIGITS.exec(instant)?.groups?.digits ?? '';
  return BigInt(Date.parse(instant)) * 1000n + BigInt(digits.padEnd(3, '0'));
}

function inFront(first: string, rest: string | undefined, separator: string): string {
  return rest ? first + separator + rest : first;
}

function forNode(env: Environment): Environment {
  const preload = require.resolve('../../../worker/frozen-command.js');
  return { NODE_OPTIONS: withPreload(preload, env.NODE_OPTIONS), GOLDSTAGE_CLOCK_NODE_OPTIONS: preloadOption(preload) };
}

/** From a copy, so that Python writes its cache beside that, and not into the package. */
function forPython(env: Environment, folder: string, microseconds: bigint): Environment {
  const modules = join(folder, 'modules');
  mkdirSync(modules);
  copyFileSync(join(__dirname, 'sitecustomize.py'), join(modules, 'sitecustomize.py'));
  return {
    PYTHONPATH: inFront(modules, env.PYTHONPATH, delimiter),
    GOLDSTAGE_CLOCK_PYTHONPATH: modules,
    GOLDSTAGE_CLOCK_MICROSECONDS: String(microseconds),
  };
}

function canRunScript(): boolean {
  try {
    accessSync(KEEP_FROZEN, constants.X_OK);
    return process.platform !== 'win32';
  } catch {
    return false;
  }
}

/** Puts keep-frozen.sh in front of each interpreter that is on the path. */
function forOwnPaths({ PATH }: Environment, folder: string): Environment {
  if (!PATH || !canRunScript()) return {};
  const onPath = PATH.split(delimiter);
  const installed = INTERPRETERS.filter((name) => onPath.some((dir) => existsSync(join(dir, name))));
  for (const name of installed) {
    mkdirSync(join(folder, name));
    symlinkSync(KEEP_FROZEN, join(folder, name, name));
  }
  return { PATH: [...installed.map((name) => join(folder, name)), PATH].join(delimiter) };
}

function warnWithoutLibrary(command: Command): string | null {
  const program = firstOtherProgram(command);
  if (program === undefined) return null;
  const cure = 'Install it (on Debian: apt-get install libfaketime), or have the program read GOLDSTAGE_NOW.';
  return `clock: 'frozen' reaches only Node and Python without libfaketime, so ${program} may read the real time. ${cure}`;
}

/** Makes the clock of a command, and of all that it starts, read `now`. The caller must close it. */
export function freezeCommandClock(command: Command, env: Environment, now: string): FrozenClock {
  const microseconds = microsecondsOf(now);
  const scratch = scratchDir();
  const library = openLibfaketime(microseconds, env);
  return {
    env: {
      ...env,
      ...forNode(env),
      ...forPython(env, scratch.path, microseconds),
      ...forOwnPaths(env, scratch.path),
      ...library?.variables,
    },
    warning: library ? null : warnWithoutLibrary(command),
    close() {
      library?.close();
      scratch.remove();
    },
  };
}
