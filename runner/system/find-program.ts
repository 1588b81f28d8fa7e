import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Where a POSIX shell that stands in `dir` would find a program, or null. */
export function programOnPath(name: string, searchPath: string, dir = '/'): string | null {
  const folders = name.includes('/') ? [''] : searchPath.split(delimiter);
  return folders.map((folder) => resolve(dir, folder, name)).find(isProgram) ?? null;
}
