import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import type { Environment } from '../../model/project.js';
import { UsageError } from '../../system/errors.js';
import { Tail } from '../../system/tail.js';
import type { Binaries } from './binaries.js';

/** PostgreSQL's programs, and the environment in which they were found. */
export interface Installation {
  binaries: Binaries;
  environment: Environment;
}

export interface Owner {
  uid: number;
  gid: number;
}

type Program = 'initdb' | 'postgres';

export const SUPERUSER = 'goldstage';

const AS_ROOT = process.getuid?.() === 0;
const LOG_LINES_SHOWN = 6;

/**
 * PostgreSQL refuses to run as root. The server then gets an id that belongs to no account, so that no other process
 * can enter its folder; initdb insists on a real account.
 */
export function ownerFor(program: Program): Owner | undefined {
  if (!AS_ROOT) return undefined;
  if (program === 'postgres') return { uid: 65531, gid: 65531 };
  return { uid: process.platform === 'darwin' ? 1 : 65534, gid: 65534 };
}

/** Of the environment, the program gets only what it needs in order to load. */
export function startProgram(installation: Installation, program: Program, flags: string[], cwd: string): ChildProcess {
  const { PATH, LD_LIBRARY_PATH } = installation.environment;
  return spawn(join(installation.binaries.dir, program), flags, {
    ...ownerFor(program),
    cwd,
    env: { PATH, LD_LIBRARY_PATH, LC_ALL: 'C', TZ: 'UTC' },
    detached: true,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
}

/** Resolves, with the end of its log, when the program has ended. */
export function logAtExit(child: ChildProcess): Promise<string> {
  const log = new Tail();
  child.stderr?.on('data', log.push);
  return new Promise((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('exit', () => setImmediate(() => resolve(log.lastLines(LOG_LINES_SHOWN))));
  });
}

export function cannotStart({ binaries }: Installation, program: Program, why: string): UsageError {
  const asRoot = AS_ROOT ? ' As root, goldstage runs it as an unprivileged user, who must be able to read it.' : '';
  const aboutSocket = why.includes('socket') ? ' Its socket lies in TMPDIR, whose path must be short.' : '';
  return new UsageError(
    `Cannot start ${join(binaries.dir, program)}:\n${why}\nMend that, or use --engine embedded or --database-url.${asRoot}${aboutSocket}`,
  );
}
