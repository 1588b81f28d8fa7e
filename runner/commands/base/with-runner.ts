import type { LendingOptions, LendingRunner } from '../../run/lending-runner.js';
import { unlessAborted } from './unless-aborted.js';

/**
 * Lends a runner, and closes it however `use` ends. An abort closes it without waiting for `use`, and rejects with the
 * signal's reason. What the runner answers after that says nothing about the cases, and `use` must not store it.
 */
export async function withRunner<T>(
  options: LendingOptions,
  signal: AbortSignal,
  use: (runner: LendingRunner) => Promise<T>,
): Promise<T> {
  signal.throwIfAborted();
  // Loaded late, since `--list` and a mistake in a filter need none of it.
  const { openRunner }: typeof import('../../run/runner.js') = require('../../run/runner.js');
  const runner = await openRunner(options);
  try {
    return await unlessAborted(signal, () => use(runner));
  } finally {
    await runner.close();
  }
}
