import { readFileSync, readlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import glob from 'fast-glob';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import type { Case } from '../../model/suite.js';
import { type CaseFiles, writeCase } from '../../suite/write-case.js';
import { isLink, linkOnTheWay } from '../../system/links.js';
import type { Shrunk } from './shrink-case.js';

const pathInCase = ({ path }: FixtureFile) => `fixtures/${basename(path)}`;

/** The case's files that shrinking leaves as they are. `writeCase` keeps fixtures/files/ and, in place, all that is not listed here. */
function untouchedFiles(root: string, testCase: Case, { pool }: Shrunk, inPlace: boolean): string[] {
  const fixtures = listFixtureFolder(root, join(testCase.dir, 'fixtures')).map(pathInCase);
  const fixed = pool.fixed.map(pathInCase);
  const patterns = inPlace ? ['case.json', 'fixtures/**'] : ['**'];
  const ignore = ['expected/**', 'fixtures/files', 'fixtures/files/**'];
  const files = glob.sync(patterns, { cwd: testCase.dir, dot: true, ignore });
  return files.filter((file) => fixed.includes(file) || !fixtures.includes(file));
}

/** Writes the case with its kept rows to `dir`, which may be its own folder. A new case gets no expected/. */
export function writeShrunk(root: string, testCase: Case, shrunk: Shrunk, dir: string): void {
  const inPlace = dir === testCase.dir;
  const files: CaseFiles = new Map([['case.json', ['{}\n']]]);
  for (const file of untouchedFiles(root, testCase, shrunk, inPlace)) {
    const path = join(testCase.dir, file);
    // A copy would stop following the file that it shares. From inside a linked folder, the link would lead astray.
    const staysLink = isLink(path) && linkOnTheWay(testCase.suite.dir, `${testCase.name}/${file}`) === undefined;
    files.set(file, staysLink ? { linkTo: readlinkSync(path) } : [readFileSync(path)]);
  }
  for (const { fileName, rows, encode } of shrunk.pool.heaps) {
    const left = rows.filter((row) => shrunk.kept.has(row));
    if (left.length > 0) files.set(`fixtures/${fileName}`, [encode(left)]);
  }
  writeCase(dir, files, inPlace, testCase.dir);
}
