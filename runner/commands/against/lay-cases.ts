import { cpSync, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Project } from '../../model/project.js';
import type { Case, SuiteFolder } from '../../model/suite.js';
import type { CaseInMemory } from '../../run/case-in-memory.js';
import { type Found, isSuiteFile } from '../../suite/find-cases.js';

/** The same place in the other project. */
function twinOf(path: string, today: Project, other: Project): string {
  return join(other.casesRoot, relative(today.casesRoot, path));
}

/** Makes a file or folder of the other project what it is today, which may be absent. */
export function layOver(path: string, today: Project, other: Project): void {
  const twin = twinOf(path, today, other);
  rmSync(twin, { recursive: true, force: true });
  const expected = join(path, 'expected');
  const filter = (from: string) => from !== expected;
  if (existsSync(path)) cpSync(path, twin, { recursive: true, verbatimSymlinks: true, filter });
}

/**
 * Gives the other project today's suite files, fixtures and cases. They are copies, so that what they import or include
 * is the other side's own.
 */
export function layCases({ suites, cases }: Found, today: Project, other: Project): void {
  for (const { dir, file } of suites) {
    const twin = twinOf(dir, today, other);
    mkdirSync(twin, { recursive: true });
    for (const name of readdirSync(twin).filter(isSuiteFile)) rmSync(join(twin, name));
    if (file !== null) cpSync(file, twinOf(file, today, other), { dereference: true });
    layOver(join(dir, 'fixtures'), today, other);
  }
  for (const { dir } of cases) layOver(dir, today, other);
}

export function suiteOnOtherSide(folder: SuiteFolder, today: Project, other: Project): SuiteFolder {
  const { dir, file } = folder;
  return { ...folder, dir: twinOf(dir, today, other), file: file && twinOf(file, today, other) };
}

/** A case, stored or in memory, with its paths in the other project. */
export function caseOnOtherSide(testCase: Case | CaseInMemory, today: Project, other: Project): Case | CaseInMemory {
  const twin = (path: string) => twinOf(path, today, other);
  const { suite, dir, script } = testCase;
  const moved = {
    ...testCase,
    suite: suiteOnOtherSide(suite, today, other),
    dir: twin(dir),
    script: script && twin(script),
  };
  if (!('ownFixtures' in testCase)) return moved;
  const ownFixtures = testCase.ownFixtures.map((fixture) => {
    return fixture.kind === 'rows' ? fixture : { ...fixture, path: twin(fixture.path) };
  });
  return { ...moved, ownFixtures };
}
