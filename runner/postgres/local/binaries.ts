import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { UsageError } from '../../errors.js';

export const OLDEST_MAJOR = 13;

export interface Binaries {
  dir: string;
  /** Such as `15.18`. */
  version: string;
  major: number;
}

/** Where packagers put one folder per version: its parent, and the way from it to the programs. */
const SHELVES: [parent: string, pattern: RegExp, bin: string][] = [
  ['/usr/lib/postgresql', /^\d+$/, 'bin'],
  ['/usr', /^pgsql-\d+$/, 'bin'],
  ['/usr/libexec', /^postgresql\d+$/, ''],
  ['/opt/homebrew/opt', /^postgresql(@\d+)?$/, 'bin'],
  ['/usr/local/opt', /^postgresql(@\d+)?$/, 'bin'],
  ['/Applications/Postgres.app/Contents/Versions', /^\d+$/, 'bin'],
];

function output(program: string, flag: string): string {
  try {
    return execFileSync(program, [flag], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] }).trim();
  } catch {
    return '';
  }
}

function inspect(dir: string): Binaries | null {
  const server = join(dir, 'postgres');
  if (!dir || !existsSync(server) || !existsSync(join(dir, 'initdb'))) return null;
  const version = /\) (\d+(?:\.\d+|[a-z]+\d*)?)/.exec(output(server, '--version'))?.[1];
  return version ? { dir: dirname(realpathSync(server)), version, major: Number.parseInt(version, 10) } : null;
}

function* candidates(): Generator<string> {
  yield* (process.env.PATH ?? '').split(delimiter);
  for (const [parent, pattern, bin] of SHELVES) {
    if (!existsSync(parent)) continue;
    const names = readdirSync(parent).filter((name) => pattern.test(name));
    for (const name of names.sort().reverse()) yield join(parent, name, bin);
  }
  yield output('pg_config', '--bindir');
}

/**
 * The server programs in GOLDSTAGE_PG_BIN, on the path, or else the newest installed; of one major version if that is
 * given. On Windows there are none to use: Node cannot reach the private socket that keeps other users out.
 */
export function findBinaries(major: number | null): Binaries | null {
  const fits = (found: Binaries | null) =>
    found && found.major >= OLDEST_MAJOR && (major ?? found.major) === found.major;
  if (process.platform === 'win32') return null;
  const chosen = process.env.GOLDSTAGE_PG_BIN;
  if (chosen) {
    const found = inspect(resolve(chosen));
    if (!found || found.major < OLDEST_MAJOR) {
      throw new UsageError(
        `GOLDSTAGE_PG_BIN is ${chosen}, which holds no working postgres and initdb of version ${OLDEST_MAJOR} or later. ` +
          'Set it to the folder that `pg_config --bindir` prints, or unset it.',
      );
    }
    if (fits(found)) return found;
  }
  for (const dir of candidates()) {
    const found = inspect(dir);
    if (fits(found)) return found;
  }
  return null;
}

/** psql, in GOLDSTAGE_PG_BIN or on the path. */
export function findPsql(): string | null {
  const name = process.platform === 'win32' ? 'psql.exe' : 'psql';
  const holds = (dir: string | undefined) => dir && existsSync(join(dir, name));
  const chosen = process.env.GOLDSTAGE_PG_BIN;
  if (holds(chosen)) return resolve(chosen ?? '', name);
  const dir = (process.env.PATH ?? '').split(delimiter).find(holds);
  return dir ? join(dir, name) : null;
}
