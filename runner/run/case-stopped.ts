import type { Obstacle } from '../gateway/shared-session.js';
import type { Failure, Violation } from '../model/execution.js';
import { ConnectionLost } from '../postgres/session.js';
import { explainError } from '../sql/explain-error.js';
import { messageOf, SetupError, UsageError } from '../system/errors.js';
import { SqlError } from '../wire/sql-error.js';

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

/** The algorithm failed as its case says it should, and left these invariants broken. */
export class EndedAsExpected extends CaseFailed {
  constructor(
    { kind, message, thrown }: CaseFailed,
    readonly violations: Violation[],
  ) {
    super(kind, message, thrown);
  }
}

/** Thrown when a case cannot go on in a session that its clients share. */
export class CaseObstructed extends Error {
  override name = 'CaseObstructed';

  constructor(readonly obstacle: Obstacle) {
    super(obstacle.reason);
  }
}

/** What ends everything that a runner is doing when it is closed, and all that it is asked afterwards. */
export function runnerClosed(): SetupError {
  return new SetupError('The run was stopped.');
}

/** An error that nothing foresaw is shown with its stack. */
function explainSetupError(error: unknown): string {
  if (error instanceof SqlError) return explainError(error);
  if (!(error instanceof Error)) return messageOf(error);
  const foreseen = error instanceof SetupError || 'code' in error;
  if (foreseen) return messageOf(error);
  return error.stack ?? messageOf(error);
}

/** What a thrown value means for its case. A UsageError concerns the whole run, and is thrown again. */
export function failureOf(error: unknown): Failure {
  if (error instanceof UsageError) throw error;
  if (error instanceof CaseFailed) return { kind: error.kind, message: error.message, thrown: error.thrown };
  if (error instanceof ConnectionLost) return { kind: 'exception', message: error.message, thrown: null };
  return { kind: 'setup', message: explainSetupError(error), thrown: null };
}
