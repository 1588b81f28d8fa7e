import type { Execution } from '../../model/execution.js';
import type { Runner } from '../../run/runner-contract.js';
import type { Mutant } from './mutant.js';
import type { MutantScope } from './scope.js';
import type { SteadyCase } from './steady-cases.js';

export type MutantRun = { kind: 'ran'; execution: Execution } | { kind: 'refused'; reason: string };

/** A case that reaches a mutant, and how to run it. */
export interface Exposure {
  steady: SteadyCase;
  /** With the mutant in place. */
  run(timeoutMs: number): Promise<MutantRun>;
  /** In the same way but without the mutant, which tells a busy machine from a mutant that never ends. */
  runUnchanged(timeoutMs: number): Promise<Execution>;
}

export interface PlantableMutant {
  mutant: Mutant;
  /** Empty if no case reaches it. */
  exposures: Exposure[];
}

export interface MutantSearch {
  runner: Runner;
  /** Of any suites. */
  cases: SteadyCase[];
  scope: MutantScope;
  /** Throws once the command is aborted. */
  progress(message: string): void;
  /** Says what was left out, and why. */
  warn(message: string): void;
}

/** Finds the mutants of one language that are in scope. They can be run until `use` has settled. */
export type MutantSource = (search: MutantSearch, use: (found: PlantableMutant[]) => Promise<void>) => Promise<void>;
