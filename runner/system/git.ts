import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { UsageError } from './errors.js';

export interface GitOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  input?: string;
}

const MOST_OUTPUT_BYTES = 2 ** 29;

/** What git prints. Throws a UsageError if it is missing, or refuses. */
export function git(args: string[], options: GitOptions): string {
  const { status, stdout, stderr, error } = spawnSync('git', args, {
    ...options,
    encoding: 'utf8',
    maxBuffer: MOST_OUTPUT_BYTES,
    windowsHide: true,
  });
  if (status !== 0) throw new UsageError(`git ${args[0]} failed: ${error?.message ?? stderr.trim()}`);
  return stdout;
}

export function gitOrNull(args: string[], options: GitOptions): string | null {
  try {
    return git(args, options);
  } catch {
    return null;
  }
}

/** Absolute. None where there is no git, or no repository. */
export function trackedUnder(folder: string, env: NodeJS.ProcessEnv): string[] {
  const listed = gitOrNull(['ls-files', '-z'], { cwd: folder, env });
  return (
    listed
      ?.split('\0')
      .filter(Boolean)
      .map((path) => join(folder, path)) ?? []
  );
}
