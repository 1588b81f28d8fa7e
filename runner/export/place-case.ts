import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stageNameProblem } from '../dumps/stage-name.js';
import { UsageError } from '../errors.js';
import { suggest } from '../suggest.js';
import { findCases } from '../suite/find-cases.js';
import { readCase } from '../suite/read-case.js';
import type { Case } from '../suite/suite.js';
import { decodeText } from '../system/decode-text.js';
import { sweepCaseDrafts } from './write-case.js';

export interface Place {
  /** The case that is there, or a blank one. */
  testCase: Case;
  /** What its case.json says. */
  settings: object;
}

function readSettings({ dir }: Case): object {
  const file = join(dir, 'case.json');
  return JSON.parse((existsSync(file) && decodeText(readFileSync(file)).trim()) || '{}');
}

/** Checks that a case may be written under this id. */
export function placeCase(root: string, written: string, force: boolean): Place {
  const { suites } = findCases(root);
  const parts = written.split(/[\\/]/).filter((part) => part !== '' && part !== '.');
  const [suiteName, name, ...more] = parts.length === 3 && parts[0] === 'cases' ? parts.slice(1) : parts;
  if (!suiteName || !name || more.length > 0) throw new UsageError('Name the new case as <suite>/<case>.');
  const suite = suites.find((each) => each.name === suiteName);
  if (!suite)
    throw new UsageError(
      `There is no suite "${suiteName}".${suggest(
        suiteName,
        suites.map((each) => each.name),
      )}`,
    );
  if (stageNameProblem(name) || /^(fixtures|node_modules|suite\.m?[jt]s)$/i.test(name))
    throw new UsageError(`${JSON.stringify(name)} cannot be a case's name. Use letters, digits and dashes.`);

  sweepCaseDrafts(suite.dir);
  const [id, dir] = [`${suiteName}/${name}`, join(suite.dir, name)];
  const taken = readdirSync(suite.dir).find((each) => each.toLowerCase() === name.toLowerCase());
  if (taken !== undefined && taken !== name && !existsSync(dir))
    throw new UsageError(
      `cases/${suiteName}/${taken} exists, and some systems cannot tell it from ${name}. Choose another name.`,
    );
  if (taken !== undefined && !force)
    throw new UsageError(`cases/${id} exists. Choose another name, or add --force to replace its fixtures and params.`);
  const testCase = readCase({ id, name, suite, dir, entries: taken === undefined ? [] : readdirSync(dir) });
  if (testCase.invalid) throw new UsageError(`${testCase.invalid}\nMend or remove it, then export again.`);
  return { testCase, settings: readSettings(testCase) };
}
