import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import glob from 'fast-glob';
import type { Case } from '../model/suite.js';
import { decodeText } from '../system/decode-text.js';
import { escapeRegExp } from '../system/escape-regexp.js';
import { isFolder } from '../system/is-folder.js';
import { realPathOf } from '../system/links.js';

/** The name of a file in a case's fixtures/ → a file that uses it, from the project root. */
export type BorrowedFixtures = Map<string, string>;

const CODE_FILES = ['**/*.{ts,mts,cts,tsx,js,mjs,cjs,sql,py,rb,php,sh}', '**/{tsconfig*,package,case}.json'];
const SEARCH = { ignore: ['**/node_modules/**'], followSymbolicLinks: false, suppressErrors: true };
/** Between the parts of a path: a slash, or the quotes and comma between the arguments of a `join`. */
const PATH_SEPARATOR = String.raw`(?:[/\\]+|['"\x60]\s*[,/]\s*['"\x60])`;
const PATH_PART = String.raw`[^/\\'"\x60\s;]+`;

/** An import may leave out the extension, or give another. */
const stemOf = (name: string) => name.replace(/\.[cm]?[jt]s$/, '');

function textOf(path: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch {
    // What cannot be read imports nothing.
    return '';
  }
}

/** Links under cases/ that lead to one of the files, or to a folder of the case that holds it. */
function usesByLink(root: string, { id, dir }: Case, names: string[]): [string, string][] {
  const entries = glob.sync('cases/**', { ...SEARCH, cwd: root, onlyFiles: false, objectMode: true });
  const links = entries.filter(({ dirent, path }) => dirent.isSymbolicLink() && !`${path}/`.startsWith(`cases/${id}/`));
  const fixtures = join(realPathOf(dir), 'fixtures');
  return links.flatMap(({ path }) => {
    const target = realPathOf(join(root, path));
    const isOwnSuite = `cases/${id}`.startsWith(`${path}/`);
    const reaches = (name: string) => (join(fixtures, name) + sep).startsWith(target + sep);
    return isOwnSuite ? [] : names.filter(reaches).map((name): [string, string] => [name, path]);
  });
}

/** The files that a text names by way of `<case>/fixtures`. A mention of the folder alone, or a pattern, names all. */
function namedIn(user: string, text: string, testCase: Case, names: string[], otherSuites: string[]): string[] {
  const folder = `(?<![\\w.-])${escapeRegExp(testCase.name)}${PATH_SEPARATOR}fixtures(?![\\w.-])`;
  const mention = new RegExp(`${folder}(?:${PATH_SEPARATOR}(?<file>${PATH_PART}))?`, 'g');
  const isInOtherSuite = otherSuites.some((suite) => user.startsWith(`cases/${suite}/`));

  return [...text.matchAll(mention)].flatMap(({ index, groups }) => {
    const parent = text.slice(0, index).slice(-256).split(new RegExp(PATH_SEPARATOR)).at(-2) ?? '';
    const parentName = parent.split(/['"`\s]/).at(-1) ?? '';
    const meansNamesake = otherSuites.includes(parentName) || (isInOtherSuite && parentName !== testCase.suite.name);
    if (meansNamesake) return [];
    const file = groups?.file;
    if (file === undefined || /[*${]/.test(file)) return names;
    return names.filter((name) => stemOf(name) === stemOf(file));
  });
}

function usesByName(root: string, testCase: Case, names: string[]): [string, string][] {
  const otherSuites = readdirSync(join(root, 'cases')).filter((name) => name !== testCase.suite.name);
  const users = glob
    .sync(CODE_FILES, { ...SEARCH, cwd: root })
    .filter((path) => !path.startsWith(`cases/${testCase.id}/`));
  return users.sort().flatMap((user) => {
    const text = textOf(join(root, user));
    const named = text.includes('fixtures') ? namedIn(user, text, testCase, names, otherSuites) : [];
    return named.map((name): [string, string] => [name, user]);
  });
}

/** A borrowed file needs the files beside it that it names in turn. */
function addNeighbours(dir: string, names: string[], borrowed: BorrowedFixtures): void {
  // The map grows while it is walked.
  for (const [name, user] of borrowed) {
    const text = textOf(join(dir, name));
    const isNamed = (other: string) => text.includes(`./${stemOf(other)}`) || text.includes(other);
    for (const other of names.filter(isNamed)) {
      if (!borrowed.has(other)) borrowed.set(other, user);
    }
  }
}

/** The fixtures of a case on which something else depends: by a link, or by a path in the project's code. */
export function findBorrowedFixtures(root: string, testCase: Case): BorrowedFixtures {
  const dir = join(testCase.dir, 'fixtures');
  const entries = isFolder(dir) ? readdirSync(dir) : [];
  const names = entries.filter((name) => !isFolder(join(dir, name)));
  if (names.length === 0) return new Map();
  const borrowed = new Map([...usesByName(root, testCase, names), ...usesByLink(root, testCase, names)]);
  addNeighbours(dir, names, borrowed);
  return borrowed;
}
