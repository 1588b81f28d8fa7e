import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import type { Environment } from '../../model/project.js';
import { UsageError } from '../../system/errors.js';

export const OLDEST_MAJOR = 13;

export interface Binaries {
  dir: string;
  /** Such as `15.18`. */
  version: string;
  major: number;
}

/** Where packagers put one folder for each version, and the way from that folder to the programs. */
const INSTALL_LOCATIONS = [
  { parent: '/usr/lib/postgresql', folder: /^\d+$/, bin: 'bin' },
  { parent: '/usr', folder: /^pgsql-\d+$/, bin: 'bin' },
  { parent: '/usr/libexec', folder: /^postgresql\d+$/, bin: '' },
  { parent: '/opt/homebrew/opt', folder: /^postgresql(@\d+)?$/, bin: 'bin' },
  { parent: '/usr/local/opt', folder: /^postgresql(@\d+)?$/, bin: 'bin' },
  { parent: '/Applications/Postgres.app/Contents/Versions', folder: /^\d+$/, bin: 'bin' },
];

/** In `postgres (PostgreSQL) 15.18` or `postgres (PostgreSQL) 18beta1`. */
const VERSION = /\) (\d+(?:\.\d+|[a-z]+\d*)?)/;

/** Empty if the program is missing or fails. */
function outputOf(program: string, flag: string, env: Environment): string {
  try {
    return execFileSync(program, [flag], { env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] }).trim();
  } catch {
    return '';
  }
}

function pathFolders(environment: Environment): string[] {
  // Windows spells it `Path`, and a plain copy of its environment no longer ignores case.
  const path = environment.PATH ?? environment.Path ?? '';
  return path.split(delimiter);
}

/** Null unless the folder holds a server that works and is new enough. */
function binariesIn(dir: string, environment: Environment): Binaries | null {
  const server = join(dir, 'postgres');
  const hasPrograms = dir !== '' && existsSync(server) && existsSync(join(dir, 'initdb'));
  if (!hasPrograms) return null;
  const version = VERSION.exec(outputOf(server, '--version', environment))?.[1];
  if (!version) return null;
  const major = Number.parseInt(version, 10);
  if (major < OLDEST_MAJOR) return null;
  return { dir: dirname(realpathSync(server)), version, major };
}

function* candidateFolders(environment: Environment): Generator<string> {
  yield* pathFolders(environment);
  for (const { parent, folder, bin } of INSTALL_LOCATIONS) {
    if (!existsSync(parent)) continue;
    const versions = readdirSync(parent).filter((name) => folder.test(name));
    for (const name of versions.sort().reverse()) yield join(parent, name, bin);
  }
  yield outputOf('pg_config', '--bindir', environment);
}

function chosenBinaries(environment: Environment): Binaries | null {
  const chosen = environment.GOLDSTAGE_PG_BIN;
  if (!chosen) return null;
  const found = binariesIn(resolve(chosen), environment);
  if (found) return found;
  throw new UsageError(
    `GOLDSTAGE_PG_BIN is ${chosen}, which holds no working postgres and initdb of version ${OLDEST_MAJOR} or later. ` +
      'Set it to the folder that `pg_config --bindir` prints, or unset it.',
  );
}

/**
 * The server programs in GOLDSTAGE_PG_BIN, on the path, or else the newest installed; of one major version if that is
 * given. On Windows there are none to use: Node cannot reach the private socket that keeps other users out.
 */
export function findBinaries(major: number | null, environment: Environment): Binaries | null {
  if (process.platform === 'win32') return null;
  const fits = (found: Binaries) => major === null || found.major === major;
  const chosen = chosenBinaries(environment);
  if (chosen && fits(chosen)) return chosen;
  for (const dir of candidateFolders(environment)) {
    const found = binariesIn(dir, environment);
    if (found && fits(found)) return found;
  }
  return null;
}

/** psql, in GOLDSTAGE_PG_BIN or on the path. */
export function findPsql(environment: Environment): string | null {
  const name = process.platform === 'win32' ? 'psql.exe' : 'psql';
  for (const dir of [environment.GOLDSTAGE_PG_BIN, ...pathFolders(environment)]) {
    if (dir && existsSync(join(dir, name))) return resolve(dir, name);
  }
  return null;
}

/** A pg_dump that can read a server of this major version: the one closest to hand. */
export function findPgDump(serverMajor: number, environment: Environment): string | null {
  const name = process.platform === 'win32' ? 'pg_dump.exe' : 'pg_dump';
  const fits = (dir: string | undefined): dir is string => {
    if (!dir || !existsSync(join(dir, name))) return false;
    const version = VERSION.exec(outputOf(resolve(dir, name), '--version', environment))?.[1] ?? '';
    return Number.parseInt(version, 10) >= serverMajor;
  };
  if (fits(environment.GOLDSTAGE_PG_BIN)) return resolve(environment.GOLDSTAGE_PG_BIN, name);
  for (const dir of candidateFolders(environment)) if (fits(dir)) return resolve(dir, name);
  return null;
}
