import { resolve } from 'node:path';
import picomatch from 'picomatch';
import type { Project } from '../../model/project.js';
import { labelOf } from '../../system/label-of.js';
import { changedLinesSince } from './changed-lines.js';
import type { Mutant } from './mutant.js';
import { positionIn } from './positions.js';

export interface ScopeOptions {
  /** Paths or globs, of files or folders. None: every file. */
  files: string[];
  /** They start from here, or from the project root. */
  cwd: string;
  /** A git revision: only lines that have changed since. */
  since?: string;
}

/** Which mutants are wanted. */
export interface MutantScope {
  /** False if none in this file is, so that it need not be searched. */
  hasFile(name: string): boolean;
  has(mutant: Mutant): boolean;
  /** Whether any of these lines is wanted. Absent unless only changed lines are. */
  hasChangedLines?(file: string, first: number, last: number): boolean;
}

export const EVERY_MUTANT: MutantScope = { hasFile: () => true, has: () => true };

/** In a glob they make a group, but they are also part of names such as `(sent)`. */
function withPlainParentheses(glob: string): string {
  return glob.replace(/[()]/g, '[$&]');
}

function fileMatcher({ codeRoot }: Project, { files, cwd }: ScopeOptions): (name: string) => boolean {
  if (files.length === 0) return () => true;
  const paths = files.flatMap((file) => [cwd, codeRoot].map((from) => labelOf(codeRoot, resolve(from, file))));
  if (paths.includes('')) return () => true;
  const patterns = paths.flatMap((path) => [path, `${path}/**`]);
  const bareNames = files.filter((file) => !file.includes('/')).map((file) => `**/${file}`);
  const globs = [...patterns, ...bareNames];
  const matches = picomatch([...globs, ...globs.map(withPlainParentheses)], { dot: true });
  return (name) => matches(name);
}

/** Throws a UsageError. */
export function scopeOf(project: Project, options: ScopeOptions): MutantScope {
  const isNamed = fileMatcher(project, options);
  const hasChanged = options.since === undefined ? () => true : changedLinesSince(project, options.since);
  const hasLines = (name: string, first: number, last: number) => isNamed(name) && hasChanged(name, first, last);
  return {
    hasFile: (name) => hasLines(name, 1, Number.POSITIVE_INFINITY),
    has: ({ file, start, end }) => hasLines(file.name, positionIn(file, start).line, positionIn(file, end).line),
    hasChangedLines: options.since === undefined ? undefined : hasLines,
  };
}
