import { join } from 'node:path';
import { sweepFolderDrafts } from '../system/draft.js';
import { namesOrNone } from '../system/entries-or-none.js';
import { messageOf, UsageError } from '../system/errors.js';

/** A file, or a folder that cannot be listed, is passed over: finding the cases reports it. */
function restoreIn(root: string, dir: string): string[] {
  const path = join(root, dir);
  try {
    return sweepFolderDrafts(path, namesOrNone(path)).map((name) => `${dir}/${name}`);
  } catch (error) {
    throw new UsageError(
      `An interrupted command left a case in a hidden folder of ${dir}, and it cannot be put back: ${messageOf(error)}`,
    );
  }
}

/** Clears up after killed writers of cases and suites. Gives the folders that were put back, from the root. */
export function restoreCases(root: string): string[] {
  const suites = namesOrNone(join(root, 'cases')).filter((name) => !name.startsWith('.'));
  const dirs = ['cases', ...suites.map((suite) => `cases/${suite}`)];
  return dirs.flatMap((dir) => restoreIn(root, dir));
}
