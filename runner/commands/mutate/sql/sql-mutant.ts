import type { Suite, SuiteFolder } from '../../../model/suite.js';
import type { Runner, Variation } from '../../../run/runner-contract.js';
import type { Mutant } from '../mutant.js';
import type { MutantScope } from '../scope.js';
import type { SteadyCase } from '../steady-cases.js';
import type { ProjectTexts } from './project-texts.js';

/** What the search for one suite's SQL mutants needs. */
export interface SuiteSearch {
  runner: Runner;
  folder: SuiteFolder;
  suite: Suite;
  texts: ProjectTexts;
  scope: MutantScope;
  progress(message: string): void;
  warn(message: string): void;
}

/** A mutant as one suite has it. A file's line may give several, as when two statements are built from it. */
export interface SqlMutant {
  mutant: Mutant;
  planting: Pick<Variation, 'replacements' | 'editScript' | 'rewriteSent'>;
  reachedBy: SteadyCase[];
}
