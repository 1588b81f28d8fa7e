import { resolve } from 'node:path';
import { type FilePattern, isWithin, matchesPath, patternAt } from '../../files/pattern.js';
import type { Project } from '../../model/project.js';
import type { Suite } from '../../model/suite.js';
import { trackedUnder } from '../../system/git.js';

const BETWEEN_WORDS = /[\s'"=;&|<>()]+/;

function isInSchema(root: string, { schema }: Suite, path: string): boolean {
  if (!schema) return false;
  const entries = schema.kind === 'files' ? schema.files : schema.inputs;
  return entries.some((entry) => isWithin(resolve(root, entry), path) || matchesPath(patternAt(root, entry), path));
}

function namedByRun(root: string, { run }: Suite): string[] {
  if (run.kind === 'file') return [resolve(root, run.file)];
  if (run.kind !== 'command') return [];
  const words = [run.command].flat().flatMap((part) => part.split(BETWEEN_WORDS));
  return words.map((word) => resolve(root, run.cwd ?? '.', word));
}

interface InputSigns {
  root: string;
  suite: Suite;
  patterns: FilePattern[];
  project: Project;
}

/** Of the files that lie in a case's way, those that only a wildcard matches, and that git tracks or the suite names. */
export function likelyInputs(present: string[], { root, suite, patterns, project }: InputSigns): string[] {
  const exact = patterns.filter(({ kind }) => kind === 'path');
  const swept = present.filter((path) => !exact.some((pattern) => matchesPath(pattern, path)));
  if (swept.length === 0) return [];
  const globs = patterns.filter(({ kind }) => kind === 'glob');
  const tracked = project.tracked ?? globs.flatMap(({ base }) => trackedUnder(base, project.environment));
  const known = new Set([...tracked, ...namedByRun(root, suite)]);
  return swept.filter((path) => known.has(path) || isInSchema(root, suite, path));
}
