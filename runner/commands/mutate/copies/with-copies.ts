import type { LendingRunner } from '../../../run/lending-runner.js';
import type { RunnerOptions } from '../../../run/runner-contract.js';
import { withRunner } from '../../base/with-runner.js';
import { extentOf } from './copy-tree.js';
import { ProjectCopy } from './project-copy.js';
import { findWriteGuard, type WriteGuard } from './write-guard.js';

/**
 * Lends a runner for mutants, as `withRunner` does. The workers and commands of each of its lanes run in a throwaway copy
 * of the project, which is put right after every case. Where the system has a guard they can write nowhere else.
 */
export function withCopies<T>(
  options: RunnerOptions,
  signal: AbortSignal,
  use: (runner: LendingRunner, guard: WriteGuard) => Promise<T>,
): Promise<T> {
  const { project } = options;
  const guard = findWriteGuard(project.environment);
  const extent = extentOf(project.codeRoot);
  const copyForLane = () => new ProjectCopy(project, extent, guard);
  return withRunner({ ...options, copyForLane }, signal, (runner) => use(runner, guard));
}
