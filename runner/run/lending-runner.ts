import type { Case } from '../model/suite.js';
import type { LaneCopy, LentLane } from './lane/lane-copy.js';
import type { Runner, RunnerOptions, Variation } from './runner-contract.js';

export interface LendingOptions extends RunnerOptions {
  /** Makes each lane's worker and commands run in a copy of the project, which is restored after every case. */
  copyForLane?(): LaneCopy;
}

/** A runner as mutants need it, for whom it matters which process and which files a run gets. */
export interface LendingRunner extends Runner {
  /** Keeps a lane for several runs of one case. Rejects with a SetupError if the case cannot be prepared. */
  withLane<T>(testCase: Case, variation: Variation, use: (lane: LentLane) => Promise<T>): Promise<T>;
}
