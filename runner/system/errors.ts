/** A mistake in a suite, case, schema or fixture: it costs the cases that depend on it. Says what, where and the cure. */
export class SetupError extends Error {
  override name = 'SetupError';
}

/** The command cannot start at all (exit code 3). */
export class UsageError extends Error {
  override name = 'UsageError';
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error or the SQLSTATE of a database error. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** For `catch`: gives `fallback` in place of a SetupError, and throws any other error on. */
export function ifSetupError<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (error instanceof SetupError) return fallback;
    throw error;
  };
}
