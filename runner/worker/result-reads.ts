import { syncBuiltinESMExports } from 'node:module';
import { callers } from '../system/callers.js';
import { isUsers } from './call-site.js';
import { pathOfFile } from './watch-fs.js';

const FRAMES_SEARCHED = 8;
/** A result's function may import a module, which is code and no output. */
const MODULE_LOADER = /^node:internal\/modules\/|[\\/]node_modules[\\/](?:tsx|get-tsconfig|typescript)[\\/]/;

let paths: Set<string> | undefined;

function isLoadingModule(): boolean {
  return callers(isLoadingModule, FRAMES_SEARCHED).some((frame) => MODULE_LOADER.test(frame.getFileName() ?? ''));
}

function note(file: unknown): void {
  const path = pathOfFile(file);
  if (path && isUsers(path) && !isLoadingModule()) paths?.add(path);
}

function watchCalls(owner: object, names: string[]): void {
  for (const name of names) {
    const watching = new Proxy(Reflect.get(owner, name), {
      apply(original, self, args) {
        const opensToWrite = name.startsWith('open') && /^[wa]/.test(String(args[1]));
        if (paths && !opensToWrite) note(args[0]);
        return Reflect.apply(original, self, args);
      },
    });
    Reflect.set(owner, name, watching);
  }
}

/** Before the user's modules load, since they may keep these functions. */
export function installReadWatch(): void {
  watchCalls(require('node:fs'), ['readFileSync', 'readFile', 'createReadStream', 'openSync', 'open']);
  watchCalls(require('node:fs/promises'), ['readFile', 'open']);
  syncBuiltinESMExports();
}

/** Gives what `work` gives, and the files that it read. */
export async function watchReads<T>(work: () => Promise<T>): Promise<{ value: T; filesRead: string[] }> {
  const read = new Set<string>();
  paths = read;
  try {
    return { value: await work(), filesRead: [...read] };
  } finally {
    paths = undefined;
  }
}
