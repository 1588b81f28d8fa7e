import { statsOrNull } from './stats-or-null.js';

/** False also for a path that cannot be looked at. */
export function isFolder(path: string): boolean {
  return statsOrNull(path)?.isDirectory() ?? false;
}
