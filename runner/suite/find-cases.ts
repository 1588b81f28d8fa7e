import { type Dirent, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { SuiteFolder } from '../model/suite.js';
import { codeOf, messageOf, UsageError } from '../system/errors.js';

const SUITE_FILES = ['suite.ts', 'suite.mts', 'suite.js', 'suite.mjs'];

export const isSuiteFile = (name: string) => SUITE_FILES.includes(name);

/** Also the names under which one would be overlooked: such a case is refused, rather than run without its params. */
export const LIKE_CASE_JSON = /^case\.(json[c5]?|json\.(txt|json)|ya?ml)$/i;

const marksCase = (name: string) => ['run.sql', 'fixtures', 'expected'].includes(name) || LIKE_CASE_JSON.test(name);

/** A case whose case.json has not been read yet. */
export interface CaseFolder {
  id: string;
  name: string;
  suite: SuiteFolder;
  dir: string;
  /** The names in the folder, or why it cannot be listed: it still counts as a case, so that its golden is kept. */
  entries: string[] | Error;
}

export interface Found {
  suites: SuiteFolder[];
  /** By suite, then by name, in an order that is the same on every machine. */
  cases: CaseFolder[];
  /** Folders at the depth of a case that are none, as `<suite>/<name>`. */
  others: string[];
}

function subfolders(entries: Dirent[]): string[] {
  return entries
    .filter((entry) => entry.isDirectory() || entry.isSymbolicLink())
    .map((entry) => entry.name)
    .filter((name) => !name.startsWith('.') && name !== 'node_modules')
    .sort();
}

/** Empty for a link to a file. */
function listSuiteLevel(dir: string): Dirent[] {
  try {
    return readdirSync(dir, { withFileTypes: true });
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR') return [];
    throw new UsageError(`Cannot look for cases in ${dir}: ${messageOf(error)}`);
  }
}

function listCase(dir: string): string[] | Error {
  try {
    return readdirSync(dir);
  } catch (error) {
    return codeOf(error) === 'ENOTDIR' ? [] : (error as Error);
  }
}

/** The suites and cases of a project. It lists folders, and opens no file. */
export function findCases(root: string): Found {
  const found: Found = { suites: [], cases: [], others: [] };
  for (const suiteName of subfolders(listSuiteLevel(join(root, 'cases')))) {
    const suiteDir = join(root, 'cases', suiteName);
    const listed = listSuiteLevel(suiteDir);
    const file = SUITE_FILES.find((name) => listed.some((entry) => entry.name === name));
    const suite = { name: suiteName, dir: suiteDir, file: file === undefined ? null : join(suiteDir, file) };
    const before = found.cases.length;
    for (const name of subfolders(listed).filter((each) => each !== 'fixtures')) {
      const [id, dir] = [`${suiteName}/${name}`, join(suiteDir, name)];
      const entries = listCase(dir);
      const isCase = entries instanceof Error || entries.some(marksCase);
      if (isCase) found.cases.push({ id, name, suite, dir, entries });
      else found.others.push(id);
    }
    if (file !== undefined || found.cases.length > before) found.suites.push(suite);
  }
  return found;
}
