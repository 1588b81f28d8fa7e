import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { SetupError } from '../system/errors.js';
import { suggest } from '../system/suggest.js';

export interface FoundFiles {
  kind: 'file' | 'folder' | 'glob';
  /** The folder below which the names count. */
  base: string;
  /** Absolute, in no order. */
  paths: string[];
}

const LITTER = /^[.#]|~$|^(?:node_modules|__pycache__|__MACOSX)$/;
const GLOB = /[*?[{(!]/;

/** The files that a path or a glob names. `key` is the suite's setting that holds it. */
export async function findFiles(root: string, entry: string, key: string): Promise<FoundFiles> {
  const path = resolve(root, entry);
  if (existsSync(path)) {
    return statSync(path).isDirectory()
      ? { kind: 'folder', base: path, paths: walk(path, new Set()) }
      : { kind: 'file', base: dirname(path), paths: [path] };
  }
  if (!GLOB.test(entry)) {
    const siblings = existsSync(join(dirname(path), '.', '/')) ? readdirSync(dirname(path)) : [];
    throw new SetupError(
      `${key}: there is no file or folder "${entry}" (paths start from the project root).${suggest(basename(path), siblings)}`,
    );
  }
  const { globSync, generateTasks } = require('fast-glob') as typeof import('fast-glob');
  const ignore = entry.includes('node_modules') ? [] : ['**/node_modules/**'];
  const matches = globSync(entry, { cwd: root, ignore, onlyFiles: false, markDirectories: true });
  const paths = matches.flatMap((match) => {
    if (LITTER.test(basename(match))) return [];
    return match.endsWith('/') ? walk(resolve(root, match), new Set()) : [resolve(root, match)];
  });
  if (paths.length === 0)
    throw new SetupError(`${key}: no file matches "${entry}" (paths start from the project root).`);
  const tasks = generateTasks(entry);
  const base = tasks.length === 1 ? resolve(root, tasks[0]?.base ?? '.') : root;
  return { kind: 'glob', base, paths: [...new Set(paths)] };
}

/** Follows links, but enters no folder twice. */
function walk(dir: string, seen: Set<string>): string[] {
  const real = realpathSync(dir);
  if (seen.has(real)) return [];
  seen.add(real);
  return readdirSync(dir, { withFileTypes: true }).flatMap((entry) => {
    if (LITTER.test(entry.name)) return [];
    const path = join(dir, entry.name);
    const target = entry.isSymbolicLink() ? statSync(path, { throwIfNoEntry: false }) : entry;
    return target?.isDirectory() ? walk(path, seen) : [path];
  });
}
