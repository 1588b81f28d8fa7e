import { existsSync, realpathSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { type CaseFolder, isSuiteFile } from './find-cases.js';

/** One way to understand a filter. It gives the cases that the filter then selects. */
type Reading = () => CaseFolder[];

const GLOB_CHARACTER = /[*?[{]/;

/** macOS may store an accented name decomposed, and a keyboard types it composed. */
function composed(name: string): string {
  return name.normalize('NFC');
}

/** What a path from the root stands for: a case's own files select it, and a suite's own files all of its cases. */
function byPath(cases: CaseFolder[], fromRoot: string): CaseFolder[] {
  const [top, suite, name, ...deeper] = composed(fromRoot).split(sep);
  if (top !== 'cases' && top !== 'golden') return [];
  if (suite === undefined) return cases;

  const ofSuite = cases.filter((folder) => composed(folder.suite.name) === suite);
  if (name === undefined) return ofSuite;
  if (top === 'golden') {
    if (deeper.length > 0) return [];
    return ofSuite.filter((folder) => composed(`${folder.name}.txt`) === name);
  }
  const belongsToSuite = name === 'fixtures' || isSuiteFile(name);
  if (belongsToSuite) return ofSuite;
  return ofSuite.filter((folder) => composed(folder.name) === name);
}

function pathsFromRoot(filter: string, root: string, cwd: string): string[] {
  const paths = [resolve(cwd, filter), resolve(root, filter), resolve(root, 'cases', filter)];
  if (isAbsolute(filter) && existsSync(filter)) paths.push(realpathSync(filter));
  return paths.map((path) => (path === root ? 'cases' : relative(root, path)));
}

/** Tries the glob on ids and suites, then on paths, then on bare names of cases. */
function byGlob(cases: CaseFolder[], filter: string): CaseFolder[] {
  if (!GLOB_CHARACTER.test(filter)) return [];
  const picomatch: typeof import('picomatch') = require('picomatch');
  const glob = filter.endsWith('/') ? filter.slice(0, -1) : filter;
  const matches = picomatch(glob, { dot: true });
  const matchesAny = (...spellings: string[]) => spellings.some((spelling) => matches(composed(spelling)));
  return firstWithAny([
    () => cases.filter(({ id, suite }) => matchesAny(id, suite.name)),
    () => cases.filter(({ id, suite }) => matchesAny(`cases/${id}`, `cases/${suite.name}`, `golden/${id}.txt`)),
    () => cases.filter(({ name }) => matchesAny(name)),
  ]);
}

function firstWithAny(readings: Reading[]): CaseFolder[] {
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
