import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Project } from '../../../model/project.js';
import type { Case, SuiteFolder } from '../../../model/suite.js';
import { findCases } from '../../../suite/find-cases.js';
import { readCase } from '../../../suite/read-case.js';
import { type CaseFiles, writeCase } from '../../../suite/write-case.js';

/** The folder for a new case: that of `name`, or of the first of `name-2`, `name-3`… that is free. */
export function freeCaseFolder(suite: SuiteFolder, name: string): string {
  let dir = join(suite.dir, name);
  for (let number = 2; existsSync(dir); number++) dir = join(suite.dir, `${name}-${number}`);
  return dir;
}

export function storedCaseAt({ casesRoot }: Project, dir: string): Case {
  const folder = findCases(casesRoot).cases.find((each) => each.dir === dir);
  if (!folder) throw new Error(`${dir} is gone, although it has just been written.`);
  return readCase(folder);
}

/** Stores a slice's case, and overwrites none. */
export function writeSlice(project: Project, { suite, name }: Case, files: CaseFiles): Case {
  const dir = freeCaseFolder(suite, name);
  writeCase(dir, files, false);
  return storedCaseAt(project, dir);
}
