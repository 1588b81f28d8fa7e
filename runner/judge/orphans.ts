import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import type { Orphan } from '../model/report.js';
import { sweepFileDrafts } from '../system/draft.js';
import { realPathOf } from '../system/links.js';
import { obstacleToRemoving } from './change-stored.js';
import { listStored } from './stored-files.js';
import { goldenFile, isDumpFile } from './stored-paths.js';

/** The names in a folder, if it is one. Drafts of a killed update are swept up on the way. */
function listAndSweep(root: string, dir: string): string[] {
  const path = join(root, dir);
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return [];
  const names = listStored(root, dir);
  sweepFileDrafts(path, names);
  return names;
}

function goldenFiles(root: string): string[] {
  const suites = listAndSweep(root, 'golden').filter((name) => !name.startsWith('.'));
  return suites.flatMap((suite) => {
    const names = listAndSweep(root, `golden/${suite}`).filter(isDumpFile);
    return names.map((name) => `golden/${suite}/${name}`);
  });
}

function identityOf(path: string): string | undefined {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false, bigint: true });
  return stats && `${stats.dev}:${stats.ino}`;
}

function ignoringCase(file: string): string {
  return file.normalize().toLowerCase();
}

/** The golden files that belong to none of the project's cases. */
export function findOrphans(root: string, caseIds: Iterable<string>): string[] {
  const owned = new Set(Array.from(caseIds, goldenFile));
  const lookAlikes = new Map(Array.from(owned, (file) => [ignoringCase(file), file]));

  // Where file names ignore case, a case that was renamed from `Big` to `big` still reads `Big.txt`.
  const isOwnedUnderAnotherSpelling = (file: string) => {
    const twin = lookAlikes.get(ignoringCase(file));
    if (twin === undefined) return false;
    return identityOf(join(root, twin)) === identityOf(join(root, file));
  };
  const unowned = goldenFiles(root).filter((file) => !owned.has(file) && !isOwnedUnderAnotherSpelling(file));
  if (unowned.length === 0) return [];

  // A case may reach its golden through a link, and a link may show a case's golden under a second name.
  const realPath = (file: string) => realPathOf(join(root, file));
  const inUse = new Set(Array.from(owned, realPath));
  return unowned.filter((file) => !inUse.has(realPath(file)));
}

/** Removes a file, and its folder if that is then empty. Answers whether the file is gone. */
function tryRemove(path: string): boolean {
  try {
    fs.unlinkSync(path);
    const dir = dirname(path);
    if (fs.readdirSync(dir).length === 0) fs.rmdirSync(dir);
  } catch {
    // Whether the file went is all that counts; one that stays goes on failing the run.
  }
  return !fs.existsSync(path);
}

export function removeOrphan(root: string, file: string): Orphan {
  const keptBecause = obstacleToRemoving(root, file);
  if (keptBecause !== null) return { file, removed: false, keptBecause };
  return { file, removed: tryRemove(join(root, file)) };
}
