import { lstatSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

export function isLink(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ?? false;
}

/** Where a path leads once every link is followed. Its last parts need not exist. */
export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    const parent = dirname(path);
    return parent === path ? path : join(realPathOf(parent), basename(path));
  }
}

/** The first folder on the way from `root` to a file that is a link. Both are labels, spelt with `/`. */
export function linkOnTheWay(root: string, file: string): string | undefined {
  const parts = file.split('/').slice(0, -1);
  const folders = parts.map((_, at) => parts.slice(0, at + 1).join('/'));
  return folders.find((folder) => isLink(join(root, folder)));
}
