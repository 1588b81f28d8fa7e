import type { ClientStatement } from '../statements/classify.js';

/** How a part of a shared session says that the case belongs in a database of its own. */
export interface SessionFallback {
  /** Reports the obstacle and closes the session. The caller may go on: what it then sends is dropped. */
  giveUp(reason: string, statement?: ClientStatement): void;
  /** For what is merely slow or unsure here: gives up only if the case can run elsewhere. */
  preferOwnDatabase(reason: string, statement?: ClientStatement): void;
  /** Likewise for what a database of its own cures also on an engine that has a single session. */
  preferRealCommits(reason: string, statement?: ClientStatement): void;
}
