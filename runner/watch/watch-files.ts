import { type FSWatcher, readdirSync, watch } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { codeOf, UsageError } from '../errors.js';
import { isFolder } from '../system/is-folder.js';

export interface FileWatch {
  /** Watches a file that may lie outside the project, or in a folder that is passed over. */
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
    for (const entry of entriesOf(dir)) {
      if (isNew) onChange(join(dir, entry.name));
      if (entry.isDirectory() && !PASSED_OVER.test(entry.name)) openTree(join(dir, entry.name), isNew);
    }
  }

  /** A folder that was removed or replaced takes its watches along. */
  function changed(path: string): void {
    onChange(path);
    for (const [dir, watcher] of watchers.has(path) ? watchers : []) {
      if (dir !== path && !dir.startsWith(path + sep)) continue;
      watcher.close();
      watchers.delete(dir);
    }
    if (!isPassedOver(path) && isFolder(path)) openTree(path, true);
  }

  if (recursive) open(root, true, (path) => isPassedOver(dirname(path)) || onChange(path));
  else openTree(root, false);
  return {
    include: (path) => void ((!recursive || isPassedOver(dirname(path))) && open(dirname(path), false, onChange)),
    close() {
      for (const watcher of watchers.values()) watcher.close();
    },
  };
}

function entriesOf(dir: string) {
  try {
    return readdirSync(dir, { withFileTypes: true });
  } catch {
    return [];
  }
}
