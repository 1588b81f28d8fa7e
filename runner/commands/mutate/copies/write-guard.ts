import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../../../model/project.js';
import { BUBBLEWRAP } from '../../../run/fence/bubblewrap.js';
import type { ProgramLaunch } from '../../../run/lane/lane-copy.js';
import { entriesOrNone } from '../../../system/entries-or-none.js';
import { programOnPath } from '../../../system/find-program.js';
import { scratchDir } from '../../../system/scratch-dir.js';

/** What keeps a program, and all that it starts, from writing outside some folders. */
export type WriteGuard =
  | { kind: 'system'; confine(launch: ProgramLaunch, writable: string[]): ProgramLaunch }
  | { kind: 'none'; reason: string };

const WRITES_BOTH = 'echo > "$1"; echo > "$2"';
const SHARED_MEMORY = '/dev/shm';
const READ_ONLY_MACHINE = ['--ro-bind', '/', '/', '--dev', '/dev'];

/**
 * The new /dev has a /dev/shm of its own, in which libfaketime and Python's processes make their locks. It must still
 * show the folders of the real one, since goldstage's own may be there.
 */
function sharedMemory(): string[] {
  const folders = entriesOrNone(SHARED_MEMORY).filter((entry) => entry.isDirectory());
  const paths = folders.map(({ name }) => join(SHARED_MEMORY, name));
  return ['--unsetenv', 'FAKETIME_SHARED', ...paths.flatMap((path) => ['--ro-bind-try', path, path])];
}

function readOnlyBut(bubblewrap: string, words: string[], writable: string[]): string[] {
  const binds = writable.flatMap((folder) => ['--bind', folder, folder]);
  return [bubblewrap, '--die-with-parent', ...READ_ONLY_MACHINE, ...sharedMemory(), ...binds, '--', ...words];
}

/** Has a shell write to two folders, of which one is allowed. Null if only that write arrives. */
function obstacleTo(bubblewrap: string): string | null {
  const scratch = scratchDir();
  try {
    const allowed = join(scratch.path, 'allowed');
    const [inside, outside] = [join(allowed, 'file'), join(scratch.path, 'file')];
    mkdirSync(allowed);
    const [program = '', ...args] = readOnlyBut(
      bubblewrap,
      ['/bin/sh', '-c', WRITES_BOTH, 'sh', inside, outside],
      [allowed],
    );
    const { stderr } = spawnSync(program, args, { cwd: '/', env: {}, encoding: 'utf8' });
    if (existsSync(outside)) return 'bubblewrap let a write through';
    return existsSync(inside) ? null : stderr?.trim() || 'bubblewrap does not start';
  } finally {
    scratch.remove();
  }
}

export function findWriteGuard(environment: Environment): WriteGuard {
  if (process.platform !== 'linux') return { kind: 'none', reason: 'only Linux has bubblewrap' };
  const bubblewrap = programOnPath(BUBBLEWRAP, environment.PATH ?? '');
  if (bubblewrap === null) return { kind: 'none', reason: 'bubblewrap is not installed' };
  const obstacle = obstacleTo(bubblewrap);
  if (obstacle !== null) return { kind: 'none', reason: obstacle };
  return {
    kind: 'system',
    confine: ({ words, env }, writable) => ({ words: readOnlyBut(bubblewrap, words, writable), env }),
  };
}
