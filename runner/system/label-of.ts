import { relative, sep } from 'node:path';

/** A path from `root`, spelt with `/` on every system. */
export function labelOf(root: string, path: string): string {
  return relative(root, path).split(sep).join('/');
}
