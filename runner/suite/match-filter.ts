import { existsSync, realpathSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import type { CaseFolder } from './find-cases.js';

/** macOS may store an accented name decomposed, and a keyboard types it composed. */
const composed = (name: string) => name.normalize('NFC');

/** What a path from the root stands for: a case's own files select it, and a suite's own files all of its cases. */
function byPath(cases: CaseFolder[], fromRoot: string): CaseFolder[] {
  const [top, suite, name, ...deeper] = composed(fromRoot).split(sep);
  if (top !== 'cases' && top !== 'golden') return [];
  const ofSuite = cases.filter((folder) => suite === undefined || composed(folder.suite.name) === suite);
  if (name === undefined) return ofSuite;
  if (top === 'golden') return ofSuite.filter((folder) => composed(`${folder.name}.txt`) === name && !deeper.length);
  if (name === 'fixtures' || /^suite\.m?[jt]s$/.test(name)) return ofSuite;
  return ofSuite.filter((folder) => composed(folder.name) === name);
}

function pathsFromRoot(filter: string, root: string, cwd: string): string[] {
  const absolute = [resolve(cwd, filter), resolve(root, filter), resolve(root, 'cases', filter)];
  const real = isAbsolute(filter) && existsSync(filter) ? [realpathSync(filter)] : [];
  return [...absolute, ...real].map((path) => (path === root ? 'cases' : relative(root, path)));
}

/** Tries the glob on ids and suites, then on paths, then on bare names of cases. */
function byGlob(cases: CaseFolder[], filter: string): CaseFolder[] {
  if (!/[*?[{]/.test(filter)) return [];
  const picomatch: typeof import('picomatch') = require('picomatch');
  const matches = picomatch(filter.replace(/\/$/, ''), { dot: true });
  const matching = (spellings: (folder: CaseFolder) => string[]) => () =>
    cases.filter((folder) => spellings(folder).some((each) => matches(composed(each))));
  return firstWithAny([
    matching(({ id, suite }) => [id, suite.name]),
    matching(({ id, suite }) => [`cases/${id}`, `cases/${suite.name}`, `golden/${id}.txt`]),
    matching(({ name }) => [name]),
  ]);
}

function firstWithAny(readings: (() => CaseFolder[])[]): CaseFolder[] {
  for (const reading of readings) {
    const matched = reading();
    if (matched.length > 0) return matched;
  }
  return [];
}

/** The cases that a filter means, by its first reading that selects any: id, suite, path, glob, part of an id. */
export function matchFilter(cases: CaseFolder[], written: string, root: string, cwd: string): CaseFolder[] {
  if (written.trim() === '') return [];
  const filter = composed(written);
  return firstWithAny([
    () => cases.filter(({ id }) => composed(id) === filter),
    () => cases.filter(({ suite }) => composed(suite.name) === filter),
    ...pathsFromRoot(written, root, cwd).map((path) => () => byPath(cases, path)),
    () => byGlob(cases, filter),
    () => cases.filter(({ id }) => composed(id).includes(filter)),
  ]);
}
