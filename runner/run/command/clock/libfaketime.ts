import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../../../model/project.js';
import { reapLater } from '../../../system/reaper.js';

const LIBRARY_FOLDERS = ['/usr/lib', '/usr/lib64', '/usr/local/lib', '/usr/local/lib64'];
/** The first is safe in a program with threads. */
const NAMES = ['libfaketimeMT.so.1', 'libfaketime.so.1'];
const MICROSECONDS_IN_SECOND = 1_000_000n;
const SHARED_NAMES = /^\/(?<semaphore>faketime_sem_\d+) \/(?<memory>faketime_shm_\d+)$/;

export interface Libfaketime {
  variables: Environment;
  close(): void;
}

/** Debian has a folder for each architecture. */
function withArchitectures(folder: string): string[] {
  const names = readdirSync(folder).filter((name) => name.includes('-linux-'));
  return [folder, ...names.map((name) => join(folder, name))];
}

function candidates({ GOLDSTAGE_LIBFAKETIME: chosen }: Environment): string[] {
  if (chosen) return [chosen];
  const folders = LIBRARY_FOLDERS.filter((folder) => existsSync(folder)).flatMap(withArchitectures);
  return folders.flatMap((folder) => NAMES.map((name) => join(folder, 'faketime', name)));
}

function variablesFor(library: string, microseconds: bigint, env: Environment): Environment {
  const fraction = String(microseconds % MICROSECONDS_IN_SECOND).padStart(6, '0');
  return {
    LD_PRELOAD: [env.LD_PRELOAD, library].filter(Boolean).join(':'),
    FAKETIME: `${microseconds / MICROSECONDS_IN_SECOND}.${fraction}`,
    FAKETIME_FMT: '%s',
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
    // With this workaround on, Java's timed waits end at once.
    FAKETIME_FORCE_MONOTONIC_FIX: '0',
    NO_FAKE_STAT: '1',
  };
}

/**
 * The first process under the library makes two files in shared memory for its children, and a shell leaves them
 * behind. So a shell of our own makes them, tells their names, and ends in a way that leaves them for certain.
 */
function withSharedMemory(variables: Environment): Libfaketime {
  const script = 'printf %s "$FAKETIME_SHARED"; kill -9 $$';
  const shared = spawnSync('/bin/sh', ['-c', script], { env: variables, encoding: 'utf8' }).stdout ?? '';
  const names = SHARED_NAMES.exec(shared)?.groups;
  if (!names) return { variables, close() {} };
  const paths = [`/dev/shm/sem.${names.semaphore}`, `/dev/shm/${names.memory}`];
  const cancellations = paths.map((path) => reapLater({ kind: 'dir', path }));
  return {
    variables: { ...variables, FAKETIME_SHARED: shared },
    close() {
      for (const path of paths) rmSync(path, { force: true });
      for (const cancel of cancellations) cancel();
    },
  };
}

/** Null where the library is not installed, and for a time before 1970, which it cannot be given. */
export function openLibfaketime(microseconds: bigint, env: Environment): Libfaketime | null {
  if (process.platform !== 'linux' || microseconds < 0) return null;
  const library = candidates(env).find((path) => existsSync(path));
  return library ? withSharedMemory(variablesFor(library, microseconds, env)) : null;
}
