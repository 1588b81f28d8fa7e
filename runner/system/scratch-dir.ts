import { createHash } from 'node:crypto';
import { lstatSync, mkdtempSync, readdirSync, readlinkSync, rmSync, statfsSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { signal } from './kill-tree.js';
import { reapLater } from './reaper.js';

export interface ScratchDir {
  path: string;
  remove(): void;
}

/** Containers often give /dev/shm 64 MB, too little for a cluster. */
const MEMORY_NEEDED = 2 ** 31;

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Finds the place, and sweeps from it what dead runs left. A process id means something only in its own namespace. */
function choosePrefix(): string {
  const memory = attempt(() => statfsSync('/dev/shm'));
  const parent = memory && memory.bavail * memory.bsize > MEMORY_NEEDED ? '/dev/shm' : tmpdir();
  const machine = `${hostname()} ${attempt(() => readlinkSync('/proc/self/ns/pid'))} ${process.getuid?.()}`;
  const family = `goldstage-${createHash('sha1').update(machine).digest('hex').slice(0, 6)}-`;
  for (const name of attempt(() => readdirSync(parent)) ?? []) {
    const pid = name.startsWith(family) && /^(\d+)-\w{6}$/.exec(name.slice(family.length))?.[1];
    if (!pid || signal(Number(pid), 0)) continue;
    attempt(() => lstatSync(join(parent, name)).isDirectory() && rmSync(join(parent, name), { recursive: true }));
  }
  return join(parent, `${family}${process.pid}-`);
}

let prefix: string | undefined;

/** A private folder, in memory where there is room, that does not outlive this process. */
export function scratchDir(): ScratchDir {
  prefix ??= choosePrefix();
  const path = mkdtempSync(prefix);
  const forget = reapLater({ dir: path });
  return {
    path,
    remove() {
      attempt(() => {
        rmSync(path, { recursive: true, force: true, maxRetries: 3 });
        forget();
      });
    },
  };
}
