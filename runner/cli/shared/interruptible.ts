import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const STOPPING_LIMIT_MS = 10_000;

/**
 * Runs a command that Ctrl-C and its kin abort. Once it has stopped, the process exits as a shell expects (130 for
 * Ctrl-C), whatever the command answered. A second signal exits at once.
 */
export async function interruptible<T>(command: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const interruption = new AbortController();
  let exitCode: number | undefined;

  function interrupt(name: (typeof SIGNALS)[number]): void {
    exitCode = 128 + constants.signals[name];
    if (interruption.signal.aborted) process.exit(exitCode);
    interruption.abort();
    setTimeout(() => process.exit(exitCode), STOPPING_LIMIT_MS);
  }

  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await command(interruption.signal);
  } finally {
    if (exitCode !== undefined) process.exit(exitCode);
    for (const name of SIGNALS) process.off(name, interrupt);
  }
}
