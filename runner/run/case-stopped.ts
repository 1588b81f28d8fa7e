import type { Obstacle } from '../gateway/shared-session.js';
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
