import { join } from 'node:path';
import type { Fixture, FixtureRows } from '../fixtures/fixture.js';
import { listFixtureFolder, listFixtures } from '../fixtures/list.js';
import type { Params } from '../model/definition.js';
import type { Project } from '../model/project.js';
import type { Case, SuiteFolder } from '../model/suite.js';

/** A case that carries its own fixtures. A runner takes it as any other, and loads its suite's fixtures first. */
export interface CaseInMemory extends Case {
  ownFixtures: Fixture[];
}

export interface CaseContents {
  suite: SuiteFolder;
  /** Its id is `<suite>/<name>`. */
  name: string;
  params: Params;
  /** Null: the suite's clock. */
  now: string | null;
  rows: FixtureRows[];
}

/** A folder that is never made, so that a case in memory finds no file of a stored case of the same name. */
const NOWHERE = '.in-memory';

/** A case that has no folder. Running it writes none of its rows to the project. */
export function caseInMemory({ suite, name, params, now, rows }: CaseContents): CaseInMemory {
  return {
    id: `${suite.name}/${name}`,
    name,
    suite,
    dir: join(suite.dir, NOWHERE, name),
    script: null,
    description: null,
    params,
    tags: [],
    timeoutMs: null,
    now,
    expectError: null,
    invalid: null,
    ownFixtures: rows,
  };
}

/** A stored case with other fixtures in place of its own. It keeps its settings, its script and its folder. */
export function withOwnFixtures(testCase: Case, ownFixtures: Fixture[]): CaseInMemory {
  return { ...testCase, ownFixtures };
}

/** The suite's fixtures, then the case's. */
export function fixturesToLoad({ casesRoot }: Project, testCase: Case | CaseInMemory): Fixture[] {
  if (!('ownFixtures' in testCase)) return listFixtures(casesRoot, testCase);
  const ofSuite = listFixtureFolder(casesRoot, join(testCase.suite.dir, 'fixtures'));
  return [...ofSuite, ...testCase.ownFixtures];
}
