import { createHash } from 'node:crypto';
import { lstatSync, mkdtempSync, readdirSync, readlinkSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { signal } from './kill-tree.js';
import { reapLater } from './reaper.js';
import { chooseScratchParent } from './scratch-parent.js';

export interface ScratchDir {
  path: string;
  remove(): void;
}

const PID_AND_SUFFIX = /^(\d+)-\w{6}$/;

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** How the names of this user's folders start. A process id means something only in its own namespace. */
function namePrefix(): string {
  const namespace = attempt(() => readlinkSync('/proc/self/ns/pid'));
  const machine = `${hostname()} ${namespace} ${process.getuid?.()}`;
  const hash = createHash('sha1').update(machine).digest('hex');
  return `goldstage-${hash.slice(0, 6)}-`;
}

/** Removes the folders of processes that are gone. */
function sweep(parent: string, prefix: string): void {
  const names = attempt(() => readdirSync(parent)) ?? [];
  for (const name of names.filter((candidate) => candidate.startsWith(prefix))) {
    const pid = PID_AND_SUFFIX.exec(name.slice(prefix.length))?.[1];
    const isAbandoned = pid !== undefined && !signal(Number(pid), 0);
    if (!isAbandoned) continue;
    const path = join(parent, name);
    attempt(() => {
      if (lstatSync(path).isDirectory()) rmSync(path, { recursive: true });
    });
  }
}

function choosePathStart(): string {
  const parent = chooseScratchParent();
  const prefix = namePrefix();
  sweep(parent, prefix);
  return join(parent, `${prefix}${process.pid}-`);
}

/** The same for every engine and thread of a process, so it is worked out once. */
let pathStart: string | undefined;

/** A private folder, in memory where there is room, that does not outlive this process. */
export function scratchDir(): ScratchDir {
  pathStart ??= choosePathStart();
  const path = mkdtempSync(pathStart);
  const forget = reapLater({ kind: 'dir', path });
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
