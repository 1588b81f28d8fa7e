import { readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';

function inRealFolder(path: string): string {
  try {
    return join(realpathSync.native(dirname(path)), basename(path));
  } catch {
    return path;
  }
}

function targetOf(link: string): string | undefined {
  try {
    return resolve(dirname(link), readlinkSync(link));
  } catch {
    return undefined;
  }
}

/** The path, and every other under which a change to it may be reported: each link on the way, and where they end. */
export function namesOf(path: string): string[] {
  const names = new Set([path]);
  for (const name of names) {
    const real = inRealFolder(name);
    names.add(real);
    const target = targetOf(real);
    if (target) names.add(target);
  }
  return [...names];
}
