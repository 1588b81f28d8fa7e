import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stageNameProblem } from '../../dumps/stage-name.js';
import type { Case, SuiteFolder } from '../../model/suite.js';
import { findBorrowedFixtures } from '../../suite/borrowed-fixtures.js';
import { findCases } from '../../suite/find-cases.js';
import { readCase } from '../../suite/read-case.js';
import { decodeText } from '../../system/decode-text.js';
import { UsageError } from '../../system/errors.js';
import { suggest } from '../../system/suggest.js';

export interface Place {
  /** The case that is there, or a blank one. */
  testCase: Case;
  /** The text of its case.json; empty if it has none. */
  caseJson: string;
}

const RESERVED_NAME = /^(fixtures|node_modules|suite\.m?[jt]s)$/i;

/** An id may also be written as the case's path. */
function splitId(written: string): { suiteName: string; name: string } {
  const parts = written.split(/[\\/]/).filter((part) => part !== '' && part !== '.');
  const isPath = parts.length === 3 && parts[0] === 'cases';
  const [suiteName, name, ...more] = isPath ? parts.slice(1) : parts;
  if (!suiteName || !name || more.length > 0) throw new UsageError('Name the new case as <suite>/<case>.');
  return { suiteName, name };
}

function suiteNamed(root: string, wanted: string): SuiteFolder {
  const { suites } = findCases(root);
  const suite = suites.find(({ name }) => name === wanted);
  if (suite) return suite;
  const names = suites.map(({ name }) => name);
  throw new UsageError(`There is no suite "${wanted}".${suggest(wanted, names)}`);
}

function checkName(suite: SuiteFolder, name: string): void {
  if (stageNameProblem(name) || RESERVED_NAME.test(name)) {
    throw new UsageError(`${JSON.stringify(name)} cannot be a case's name. Use letters, digits and dashes.`);
  }
  if (existsSync(join(suite.dir, name))) return;
  const lookAlike = readdirSync(suite.dir).find((each) => each.toLowerCase() === name.toLowerCase());
  if (lookAlike === undefined) return;
  throw new UsageError(
    `cases/${suite.name}/${lookAlike} exists, and some systems cannot tell it from ${name}. Choose another name.`,
  );
}

function checkReplaceable(root: string, testCase: Case): void {
  if (testCase.invalid) throw new UsageError(`${testCase.invalid}\nMend or remove it, then export again.`);
  const [borrowed] = findBorrowedFixtures(root, testCase);
  if (!borrowed) return;
  const [file, user] = borrowed;
  throw new UsageError(
    `${user} uses cases/${testCase.id}/fixtures/${file}, which --force would remove. Move that file, or choose another name.`,
  );
}

/** Checks that a case may be written under this id. */
export function placeCase(root: string, written: string, force: boolean): Place {
  const { suiteName, name } = splitId(written);
  const suite = suiteNamed(root, suiteName);
  checkName(suite, name);
  const folder = { id: `${suiteName}/${name}`, name, suite, dir: join(suite.dir, name) };
  if (!existsSync(folder.dir)) return { testCase: readCase({ ...folder, entries: [] }), caseJson: '' };
  if (!force) {
    throw new UsageError(
      `cases/${folder.id} exists. Choose another name, or add --force to replace its fixtures and params.`,
    );
  }

  const entries = readdirSync(folder.dir);
  const testCase = readCase({ ...folder, entries });
  checkReplaceable(root, testCase);
  const caseJson = entries.includes('case.json') ? decodeText(readFileSync(join(folder.dir, 'case.json'))) : '';
  return { testCase, caseJson };
}
