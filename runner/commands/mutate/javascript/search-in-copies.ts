import type { LendingRunner } from '../../../run/lending-runner.js';
import type { WriteGuard } from '../copies/write-guard.js';
import type { MutantSearch } from '../mutant-source.js';

/** A search with the runner and the guard that `withCopies` lends. */
export interface SearchInCopies extends MutantSearch {
  runner: LendingRunner;
  guard: WriteGuard;
}
