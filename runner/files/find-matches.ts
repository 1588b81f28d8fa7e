import { lstatSync, type Stats } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import glob from 'fast-glob';
import picomatch from 'picomatch';
import { codeOf } from '../system/errors.js';
import { ASIDE_FOLDER } from './aside-folder.js';
import { type FilePattern, isWithin } from './pattern.js';

const NOT_ENTERED = ['**/node_modules/**', '**/.git/**', '**/.goldstage*/**', '**/.goldstage*'];
const isOwnPath = picomatch(
  [
    ...NOT_ENTERED,
    `${ASIDE_FOLDER}/**`,
    'golden/**',
    'cases/*/suite.*',
    'cases/*/fixtures/**',
    'cases/*/*/{case.json,run.sql}',
    'cases/*/*/{fixtures,expected}/**',
  ],
  { dot: true },
);

/** Whether a path is goldstage's own, git's or npm's, and so can be no algorithm's output. */
export function isReserved(root: string, path: string): boolean {
  return isWithin(root, path) && isOwnPath(relative(root, path).replaceAll(sep, '/'));
}

/** Of the entry itself, even if it is a link. */
export function entryAt(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

function isFileOrLink(entry: Pick<Stats, 'isFile' | 'isSymbolicLink'> | undefined): boolean {
  return entry !== undefined && (entry.isFile() || entry.isSymbolicLink());
}

function walk(base: string, patterns: string[]): glob.Entry[] {
  if (!entryAt(base)?.isDirectory()) return [];
  const options = { cwd: base, ignore: NOT_ENTERED, onlyFiles: false, followSymbolicLinks: false };
  return glob.sync(patterns, { ...options, objectMode: true });
}

/** A glob enters cases/ only if it starts there. */
function mayMatch(root: string, { base }: FilePattern, path: string): boolean {
  const cases = join(root, 'cases');
  const straysIntoCases = isWithin(cases, path) && !isWithin(cases, base);
  return !straysIntoCases && !isReserved(root, path);
}

/** The files and links that a pattern matches now, in order. `root` is the project's, with its links resolved. */
export function findMatches(root: string, pattern: FilePattern): string[] {
  const { base, rest, kind } = pattern;
  if (kind === 'path') return [join(base, rest)].filter((path) => isFileOrLink(entryAt(path)));
  const files = walk(base, [rest]).filter(({ dirent }) => isFileOrLink(dirent));
  const paths = files.map(({ path }) => join(base, path));
  return paths.filter((path) => mayMatch(root, pattern, path)).sort();
}

function foldersAbove(path: string): string[] {
  const parent = dirname(path);
  return parent === path ? [path] : [path, ...foldersAbove(parent)];
}

/** The folders that exist on the way to a pattern's matches. */
export function findFolders(root: string, pattern: FilePattern): string[] {
  const { base, rest, kind } = pattern;
  const above = foldersAbove(base).filter((path) => entryAt(path)?.isDirectory());
  if (kind === 'path') return above;
  const segments = rest.split('/');
  const levels = segments.map((_, index) => segments.slice(0, index + 1).join('/'));
  const folderLevels = segments.at(-1) === '**' ? levels : levels.slice(0, -1);
  const below = walk(base, folderLevels).filter(({ dirent }) => dirent.isDirectory());
  const paths = below.map(({ path }) => join(base, path));
  return [...above, ...paths.filter((path) => mayMatch(root, pattern, path))];
}
