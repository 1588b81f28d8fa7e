import { existsSync, type FSWatcher, watch } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { isWithin } from '../../files/pattern.js';
import { entriesOrNone } from '../../system/entries-or-none.js';
import { codeOf, UsageError } from '../../system/errors.js';
import { isFolder } from '../../system/is-folder.js';
import { remember } from '../../system/remember.js';

export interface FileWatch {
  /**
   * Watches a file that may lie outside the project, or in a folder that is passed over, and tells of it also when a
   * folder above it comes or goes. A path that ends in a separator stands for all that is directly in a folder.
   */
  include(path: string): void;
  close(): void;
}

const PASSED_OVER = /^(?:\.|(?:node_modules|__pycache__|venv)$)/;

/**
 * Tells of every path under `root` that is written, made or removed. Linux has no recursive watch, and Node's imitation
 * of one enters node_modules and watches each file; so there every folder gets a watch of its own.
 */
export function watchFiles(root: string, onChange: (path: string) => void): FileWatch {
  const recursive = process.platform !== 'linux';
  const watchers = new Map<string, FSWatcher>();
  /** Path → whether it was there when it was last included. */
  const included = new Map<string, boolean>();
  /** Folder → the included paths at any depth below it. Outer folders come first. */
  const includedBelow = new Map<string, Set<string>>();
  const isPassedOver = (path: string) =>
    relative(root, path)
      .split(sep)
      .some((name) => PASSED_OVER.test(name));

  function open(dir: string, deep: boolean, onPath: (path: string) => void): boolean {
    if (watchers.has(dir)) return false;
    try {
      const watcher = watch(dir, { recursive: deep }, (_, name) => name && onPath(join(dir, name)));
      watchers.set(
        dir,
        watcher.on('error', () => {}),
      );
      return true;
    } catch (error) {
      if (codeOf(error) !== 'ENOSPC') return false;
      throw new UsageError(
        'The project has more folders than may be watched. Raise the sysctl fs.inotify.max_user_watches.',
      );
    }
  }

  /** What a new folder held before its watch began is news too. */
  function openTree(dir: string, isNew: boolean): void {
    if (!open(dir, false, changed)) return;
    for (const entry of entriesOrNone(dir)) {
      if (isNew) onChange(join(dir, entry.name));
      if (entry.isDirectory() && !PASSED_OVER.test(entry.name)) openTree(join(dir, entry.name), isNew);
    }
  }

  function changed(path: string): void {
    onChange(path);
    renewWatches(path);
  }

  /** A folder outside the project may be a busy one. */
  function changedIfIncluded(path: string): void {
    if (included.has(path) || included.has(dirname(path) + sep)) onChange(path);
    if (includedBelow.has(path)) renewWatches(path);
  }

  /** A folder that was removed or replaced takes its watches along, and no event names the files that moved with it. */
  function renewWatches(path: string): void {
    for (const [dir, watcher] of watchers.has(path) ? watchers : []) {
      if (!isWithin(path, dir)) continue;
      watcher.close();
      watchers.delete(dir);
    }
    if (!recursive && !isPassedOver(path) && isFolder(path)) openTree(path, true);

    const below = includedBelow.get(path);
    if (!below) return;
    for (const dir of includedBelow.keys()) {
      if (isWithin(path, dir)) openIfPassedOver(dir);
    }
    for (const each of below) {
      if (included.get(each) || existsSync(each)) onChange(resolve(each));
    }
  }

  /** The project's other folders are watched already. A link's target is included as well, under its own name. */
  function openIfPassedOver(dir: string): void {
    if (isPassedOver(dir)) open(dir, false, changedIfIncluded);
  }

  /** Watches the folders that lead to `dir`, from the nearest one that holds the project too. */
  function openWayTo(dir: string, path: string): void {
    const parent = dirname(dir);
    if (!isWithin(dir, root) && parent !== dir) {
      const isTopFolder = dirname(parent) === parent;
      if (!isTopFolder) openWayTo(parent, path);
      remember(includedBelow, dir, () => new Set<string>()).add(path);
    }
    openIfPassedOver(dir);
  }

  function include(path: string): void {
    included.set(path, existsSync(path));
    openWayTo(path.endsWith(sep) ? resolve(path) : dirname(path), path);
  }

  if (recursive) open(root, true, (path) => isPassedOver(dirname(path)) || changed(path));
  else openTree(root, false);
  return {
    include,
    close() {
      for (const watcher of watchers.values()) watcher.close();
    },
  };
}
