import { join } from 'node:path';
import type { Found } from './find-cases.js';

/** Sentences about what looks meant to run, and does not: a suite with no case, and cases nested too deeply. */
export function overlooked(root: string, { suites, cases, others }: Found): string[] {
  const inUse = new Set(cases.map(({ suite }) => suite));
  const empty = suites.filter((suite) => !inUse.has(suite)).map(({ name }) => `cases/${name} has no cases.`);
  if (others.length === 0) return empty;
  const glob: typeof import('fast-glob') = require('fast-glob');
  const nested = others.flatMap((id) => {
    const options = { cwd: join(root, 'cases', id), deep: 3, suppressErrors: true };
    const [first] = glob.sync('**/{case.json,run.sql,expected/*.txt}', options).sort();
    return first ? [`cases/${id}/${first} is not run: a case is a folder directly in its suite.`] : [];
  });
  return [...empty, ...nested];
}
