import { constants } from 'node:os';
import type { Runner, RunnerOptions } from '../run/runner-contract.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const CLOSING_LIMIT_MS = 10_000;

/**
 * Lends a runner, and closes it however `use` ends. On a signal it aborts `interrupted`, closes the runner and exits as
 * a shell expects (130 for Ctrl-C), without waiting for `use`; a second signal exits at once. What the runner answers
 * after `interrupted` is aborted says nothing about the cases, and must not be stored.
 */
export async function withRunner<T>(
  options: RunnerOptions,
  use: (runner: Runner, interrupted: AbortSignal) => Promise<T>,
): Promise<T> {
  const { openRunner }: typeof import('../run/runner.js') = require('../run/runner.js');
  const runner = await openRunner(options);
  const interruption = new AbortController();
  let closing: Promise<void> | undefined;
  const close = () => {
    closing ??= runner.close();
    return closing;
  };
  const interrupt = (signal: (typeof SIGNALS)[number]) => {
    const exit = () => process.exit(128 + constants.signals[signal]);
    if (interruption.signal.aborted) exit();
    interruption.abort();
    setTimeout(exit, CLOSING_LIMIT_MS);
    close().then(exit, exit);
  };

  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    return await use(runner, interruption.signal);
  } finally {
    await close();
    // Whatever `use` answered or threw after a signal is not shown: the process is about to exit.
    if (interruption.signal.aborted) await new Promise(() => {});
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}
