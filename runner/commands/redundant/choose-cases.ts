import { statSync } from 'node:fs';
import { join } from 'node:path';
import glob from 'fast-glob';
import type { Case } from '../../model/suite.js';
import type { MeasuredCase } from './measure-suite.js';
import { greedyCover, smallestCover } from './smallest-cover.js';

export interface RedundantCase {
  id: string;
  coveredBy: string[];
}

function fixtureBytes({ dir }: Case): number {
  return glob.sync('fixtures/**', { cwd: dir }).reduce((sum, file) => sum + statSync(join(dir, file)).size, 0);
}

/** Those of one suite's cases that the fewest others cover. */
export function redundantAmong(measured: MeasuredCase[]): RedundantCase[] {
  const candidates = measured.map(({ testCase, features }) => ({
    id: testCase.id,
    features,
    size: fixtureBytes(testCase),
  }));
  const kept = smallestCover(candidates);
  const others = candidates.filter((each) => !kept.includes(each));
  return others.map(({ id, features }) => {
    const covering = greedyCover(features, kept);
    return { id, coveredBy: covering.map((other) => other.id).sort() };
  });
}
