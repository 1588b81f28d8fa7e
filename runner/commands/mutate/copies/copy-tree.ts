import * as fs from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { findCases } from '../../../suite/find-cases.js';
import { codeOf } from '../../../system/errors.js';
import { realPathOf } from '../../../system/links.js';
import { borrowModules, ownPathIn } from '../../base/borrow-modules.js';

/** A larger file is data, and is linked. */
const LARGEST_COPIED = 8 * 2 ** 20;
const LEFT_OUT = new Set(['node_modules', '.git', '.goldstage']);

/** Real paths. `top` holds `own`, which holds `root`; often all three are one folder. */
export interface TreeExtent {
  root: string;
  /** All in it is copied: the root, or the top of the workspaces to which it belongs. */
  own: string;
  /** What lies between is linked, so that a path such as `../shared` still leads somewhere. */
  top: string;
}

function foldersAbove(dir: string): string[] {
  const parent = dirname(dir);
  return parent === dir ? [] : [dir, ...foldersAbove(parent)];
}

function hasWorkspaces(dir: string): boolean {
  if (fs.existsSync(join(dir, 'pnpm-workspace.yaml'))) return true;
  const manifest = join(dir, 'package.json');
  return fs.existsSync(manifest) && fs.readFileSync(manifest, 'utf8').includes('"workspaces"');
}

export function extentOf(codeRoot: string): TreeExtent {
  const root = realPathOf(codeRoot);
  const above = foldersAbove(root);
  const repository = above.find((dir) => fs.existsSync(join(dir, '.git')));
  const top = repository ?? above.findLast((dir) => fs.existsSync(join(dir, 'package.json'))) ?? root;
  const own = above.slice(0, above.indexOf(top) + 1).find(hasWorkspaces) ?? root;
  return { root, own, top };
}

const holds = (folder: string, path: string) => join(path, sep).startsWith(join(folder, sep));

/** Copies a project's tree to `target`. What is not copied is linked, and a link within the tree stays within the copy. */
export function copyTree({ root, own, top }: TreeExtent, target: string): void {
  const onlyRead = new Set([join(root, 'golden'), ...findCases(root).cases.map(({ dir }) => dir)]);

  function isLinkedFolder(dir: string): boolean {
    if (holds(dir, own)) return false;
    const isPythonEnvironment = fs.existsSync(join(dir, 'pyvenv.cfg'));
    return !holds(own, dir) || onlyRead.has(dir) || isPythonEnvironment;
  }

  function destinationOf(link: string): string {
    const real = realPathOf(link);
    const inTree = real === link ? null : ownPathIn(top, real);
    return inTree === null ? real : join(target, inTree);
  }

  function copyEntry(from: string, to: string): void {
    const stats = fs.lstatSync(from);
    if (stats.isSymbolicLink()) fs.symlinkSync(destinationOf(from), to, 'junction');
    else if (stats.isDirectory() && !isLinkedFolder(from)) copyFolder(from, to);
    else if (stats.isFile() && stats.size <= LARGEST_COPIED) fs.copyFileSync(from, to);
    else fs.symlinkSync(from, to, stats.isDirectory() ? 'junction' : 'file');
  }

  function copyFolder(from: string, to: string): void {
    fs.mkdirSync(to, { recursive: true });
    for (const name of fs.readdirSync(from).filter((each) => !LEFT_OUT.has(each))) {
      try {
        copyEntry(join(from, name), join(to, name));
      } catch (error) {
        // What this user cannot read, such as a container's volume, no case can read either.
        if (!['EACCES', 'EPERM', 'ENOENT'].includes(codeOf(error) ?? '')) throw error;
      }
    }
  }

  copyFolder(top, target);
  const roots = foldersAbove(root).flatMap((dir) => ownPathIn(top, dir) ?? []);
  borrowModules(top, target, roots);
}
