import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import glob from 'fast-glob';
import type { CaseFiles } from '../../export/case-files.js';
import { writeCase } from '../../export/write-case.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import type { Case } from '../../suite/suite.js';
import type { Shrunk } from './shrink-case.js';

/** Writes the case with its kept rows to `dir`, which may be its own folder. A new case gets no expected/. */
export function writeShrunk(root: string, testCase: Case, { pool, kept }: Shrunk, dir: string): void {
  const files: CaseFiles = new Map([['case.json', ['{}\n']]]);
  const inPlace = dir === testCase.dir;
  const fixtures = listFixtureFolder(root, join(testCase.dir, 'fixtures')).map(
    ({ path }) => `fixtures/${basename(path)}`,
  );
  const fixed = pool.fixed.map(({ path }) => `fixtures/${basename(path)}`);
  const carried = glob.sync(inPlace ? ['case.json', 'fixtures/**'] : '**', {
    cwd: testCase.dir,
    dot: true,
    ignore: ['expected/**'],
  });
  for (const path of carried)
    if (fixed.includes(path) || !fixtures.includes(path)) files.set(path, [readFileSync(join(testCase.dir, path))]);
  for (const { fileName, rows, encode } of pool.heaps) {
    const left = rows.filter((row) => kept.has(row));
    if (left.length > 0) files.set(`fixtures/${fileName}`, [encode(left)]);
  }
  writeCase(dir, files, inPlace);
}
