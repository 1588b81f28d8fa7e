import { messageOf, SetupError, UsageError } from '../errors.js';
import type { Obstacle } from '../gateway/shared-session.js';
import { ConnectionLost } from '../postgres/session.js';
import { explainError } from '../sql/explain-error.js';
import { SqlError } from '../wire/sql-error.js';
import type { Failure } from './execution.js';

/** Thrown to end a case with this failure. */
export class CaseFailed extends Error {
  override name = 'CaseFailed';

  constructor(
    readonly kind: Failure['kind'],
    message: string,
    readonly thrown: string | null = null,
  ) {
    super(message);
  }
}

/** Thrown when a case cannot go on in a session that its clients share. */
export class CaseObstructed extends Error {
  override name = 'CaseObstructed';

  constructor(readonly obstacle: Obstacle) {
    super(obstacle.reason);
  }
}

/** What a thrown value means for its case. A UsageError concerns the whole run, and is thrown again. */
export function failureOf(error: unknown): Failure {
  if (error instanceof UsageError) throw error;
  if (error instanceof CaseFailed) return { kind: error.kind, message: error.message, thrown: error.thrown };
  if (error instanceof ConnectionLost) return { kind: 'exception', message: error.message, thrown: null };
  const unforeseen =
    error instanceof Error && !(error instanceof SetupError) && !('code' in error) ? error.stack : undefined;
  return {
    kind: 'setup',
    message: error instanceof SqlError ? explainError(error) : (unforeseen ?? messageOf(error)),
    thrown: null,
  };
}
