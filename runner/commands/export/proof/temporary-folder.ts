import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Environment } from '../../../model/project.js';
import { isCompilerCache } from '../../../system/compiler-cache.js';
import { reapLater } from '../../../system/reaper.js';
import { type ScratchDir, scratchDir } from '../../../system/scratch-dir.js';

/** Stands in for the system's temporary folder, where a run could leave clear values or find another run's cache. */
export interface TemporaryFolder {
  /** The variables that lead a program there. */
  variables: Environment;
  wipe(): void;
  remove(): void;
}

/** Not in memory if that can be helped: programs run what they unpack here, which /dev/shm often forbids. */
function makeFolder(): ScratchDir {
  let path: string;
  try {
    path = fs.mkdtempSync(resolve(tmpdir(), 'goldstage-'));
  } catch {
    return scratchDir();
  }
  const forget = reapLater({ kind: 'dir', path });
  const remove = () => {
    fs.rmSync(path, { recursive: true, force: true, maxRetries: 3 });
    forget();
  };
  return { path, remove };
}

export function openTemporaryFolder(): TemporaryFolder {
  const { path, remove } = makeFolder();
  return {
    variables: { TMPDIR: path, TMP: path, TEMP: path },
    wipe() {
      const names = fs.readdirSync(path).filter((name) => !isCompilerCache(name));
      for (const name of names) fs.rmSync(join(path, name), { recursive: true, force: true, maxRetries: 3 });
    },
    remove,
  };
}
