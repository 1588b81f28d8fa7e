// Which files a run wrote is seen on the disk, so it does not matter what language or library wrote them.

import * as fs from 'node:fs';
import { basename, join, resolve, sep } from 'node:path';
import type { Project } from '../../../model/project.js';
import { labelOf } from '../../../system/label-of.js';
import { realPathOf } from '../../../system/links.js';

/** The project's files at one moment: a path from its root → something that every write changes. */
export type FileStates = ReadonlyMap<string, string>;

/** Git's own files, and Python's compiled code. */
const UNSEARCHED_NAMES = ['.git', '__pycache__'];

/** Of node_modules, only hidden entries such as `.cache` are searched. */
function isPackage(dir: string, name: string): boolean {
  return basename(dir) === 'node_modules' && !name.startsWith('.');
}

function orUndefined<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    // It is gone, forbidden, or a link that leads nowhere.
    return undefined;
  }
}

export function readFileStates({ codeRoot, casesRoot, stateDir, environment }: Project): FileStates {
  const states = new Map<string, string>();
  const { GOLDSTAGE_CACHE_DIR } = environment;
  const ownFolders = GOLDSTAGE_CACHE_DIR ? [stateDir, resolve(casesRoot, GOLDSTAGE_CACHE_DIR)] : [stateDir];
  const searched = new Set(ownFolders.map(realPathOf));
  const root = realPathOf(codeRoot);
  const linkedFolders: string[] = [];

  function note(path: string, isLink: boolean): void {
    const stats = orUndefined(() => fs.statSync(path));
    if (stats?.isFile()) states.set(labelOf(codeRoot, path), `${stats.ino} ${stats.size} ${stats.mtimeMs}`);
    if (!stats?.isDirectory()) return;
    if (isLink) linkedFolders.push(path);
    else search(path);
  }

  function search(dir: string): void {
    const real = realPathOf(dir);
    if (searched.has(real)) return;
    searched.add(real);
    for (const entry of orUndefined(() => fs.readdirSync(dir, { withFileTypes: true })) ?? []) {
      const isSkipped = UNSEARCHED_NAMES.includes(entry.name) || isPackage(dir, entry.name);
      if (!isSkipped) note(join(dir, entry.name), entry.isSymbolicLink());
    }
  }

  search(codeRoot);
  // Links come last, so that a file goes by its own name where it has one. The list grows while it is walked.
  for (const link of linkedFolders) {
    const leadsAboveProject = root.startsWith(join(realPathOf(link), sep));
    if (!leadsAboveProject) search(link);
  }
  return states;
}

/** The files that are new or changed against every one of the earlier moments. */
export function writtenSince(earlier: FileStates[], now: FileStates): string[] {
  const isNew = (file: string) => earlier.every((states) => states.get(file) !== now.get(file));
  return [...now.keys()].filter(isNew).sort();
}
