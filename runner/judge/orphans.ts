import * as fs from 'node:fs';
import { join } from 'node:path';
import type { Orphan } from '../report/report.js';
import { goldenFile, isDumpFile, listStored } from './stored-files.js';

function goldenFiles(root: string): string[] {
  const isFolder = (path: string) => fs.statSync(join(root, path), { throwIfNoEntry: false })?.isDirectory();
  if (!isFolder('golden')) return [];
  return listStored(root, 'golden')
    .map((suite) => `golden/${suite}`)
    .filter((dir) => !dir.startsWith('golden/.') && isFolder(dir))
    .flatMap((dir) =>
      listStored(root, dir)
        .filter(isDumpFile)
        .map((name) => `${dir}/${name}`),
    );
}

function identityOf(path: string): string | undefined {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false, bigint: true });
  return stats && `${stats.dev}:${stats.ino}`;
}

function tryRemove(path: string): boolean {
  try {
    fs.unlinkSync(path);
    const dir = join(path, '..');
    if (fs.readdirSync(dir).length === 0) fs.rmdirSync(dir);
  } catch {
    // Whether the file went is all that counts; one that stays goes on failing the run.
  }
  return !fs.existsSync(path);
}

/** Finds the golden files that belong to none of the project's cases, and removes them if asked. */
export function settleOrphans(root: string, caseIds: Iterable<string>, remove: boolean): Orphan[] {
  const fold = (file: string) => file.normalize().toLowerCase();
  const owned = new Set(Array.from(caseIds, goldenFile));
  const lookAlikes = new Map(Array.from(owned, (file) => [fold(file), file]));
  // Where file names ignore case, a case that was renamed from `Big` to `big` still reads `Big.txt`.
  const isOwned = (file: string) => {
    if (owned.has(file)) return true;
    const twin = lookAlikes.get(fold(file));
    return twin !== undefined && identityOf(join(root, twin)) === identityOf(join(root, file));
  };
  return goldenFiles(root)
    .filter((file) => !isOwned(file))
    .map((file) => ({ file, removed: remove && tryRemove(join(root, file)) }));
}
