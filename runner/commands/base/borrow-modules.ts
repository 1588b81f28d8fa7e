import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import glob from 'fast-glob';
import { isFolder } from '../../system/is-folder.js';
import { isLink, realPathOf } from '../../system/links.js';

const MODULES = 'node_modules';

/** The top folders of a tree and of its copy, as real paths. */
interface Trees {
  original: string;
  copy: string;
}

/** The path from `top`, if it is one of that tree's own files and no installed package's. */
export function ownPathIn(top: string, path: string): string | null {
  const inTree = relative(top, path);
  const steps = inTree.split(sep);
  const isOutside = steps[0] === '..' || inTree === path;
  return isOutside || steps.includes(MODULES) ? null : inTree;
}

/** These hold packages or programs, each of which may be a link of its own. */
const holdsSeveral = (name: string) => name === '.bin' || name.startsWith('@');

function linkEntries(from: string, to: string, trees: Trees): void {
  mkdirSync(to, { recursive: true });
  for (const name of readdirSync(from)) {
    const entry = join(from, name);
    const link = join(to, name);
    if (existsSync(link) || isLink(link)) continue;
    if (holdsSeveral(name) && isFolder(entry)) {
      linkEntries(entry, link, trees);
      continue;
    }
    const installed = realPathOf(entry);
    const inWorkspace = ownPathIn(trees.original, installed);
    symlinkSync(inWorkspace === null ? installed : join(trees.copy, inWorkspace), link, 'junction');
  }
}

function modulesAbove(dir: string): string | null {
  const parent = dirname(dir);
  if (parent === dir) return null;
  return isFolder(join(parent, MODULES)) ? join(parent, MODULES) : modulesAbove(parent);
}

/**
 * Lets a copy of a tree use the packages that are installed in the original, or above it. A link to a workspace of the
 * original is led to that workspace in the copy. `roots` are folders, from the top, that need have no package.json.
 */
export function borrowModules(original: string, copy: string, roots: readonly string[] = []): void {
  const trees = { original, copy };
  const search = { cwd: copy, ignore: [`**/${MODULES}/**`], followSymbolicLinks: false };
  const packages = glob.sync('**/package.json', search).map((manifest) => dirname(manifest));
  for (const folder of new Set(['.', ...roots, ...packages])) {
    const installed = join(original, folder, MODULES);
    if (isFolder(installed)) linkEntries(installed, join(copy, folder, MODULES), trees);
  }
  const above = modulesAbove(original);
  if (above !== null) linkEntries(above, join(copy, MODULES), trees);
}
