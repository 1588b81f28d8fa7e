import { existsSync, realpathSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import type { CaseFolder } from './find-cases.js';

type Test = (folder: CaseFolder) => boolean;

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

function byGlob(filter: string): Test {
  if (!/[*?[{]/.test(filter)) return () => false;
  const picomatch: typeof import('picomatch') = require('picomatch');
  const matches = picomatch(filter.replace(/\/$/, ''), { dot: true });
  return ({ id, name, suite }) =>
    [id, suite.name, name, `cases/${id}`, `cases/${suite.name}`, `golden/${id}.txt`].some((each) =>
      matches(composed(each)),
    );
}

/** The cases that a filter means, by its first reading that selects any: id, suite, path, glob, part of an id. */
export function matchFilter(cases: CaseFolder[], written: string, root: string, cwd: string): CaseFolder[] {
  if (written.trim() === '') return [];
  const filter = composed(written);
  const readings = [
    () => cases.filter(({ id }) => composed(id) === filter),
    () => cases.filter(({ suite }) => composed(suite.name) === filter),
    ...pathsFromRoot(written, root, cwd).map((path) => () => byPath(cases, path)),
    () => cases.filter(byGlob(filter)),
    () => cases.filter(({ id }) => composed(id).includes(filter)),
  ];
  for (const reading of readings) {
    const matched = reading();
    if (matched.length > 0) return matched;
  }
  return [];
}
