import type { Case } from '../../model/suite.js';
import type { Unexamined } from '../../model/unexamined.js';
import type { Runner } from '../../run/runner-contract.js';
import { inParallel } from '../../system/in-parallel.js';
import { type Mutant, mutantKey } from './mutant.js';
import type { PlantableMutant } from './mutant-source.js';
import { EVERY_MUTANT } from './scope.js';
import { isCaught } from './score.js';
import { findSqlMutants } from './sql/find-sql-mutants.js';
import { findSteadyCases, type SteadinessOptions } from './steady-cases.js';
import { tryMutant } from './try-mutant.js';

/** Mutants by their `mutantKey`, which is the same in every call for code that a file spells out. */
export interface CaseCatches {
  reached: Set<string>;
  caught: Set<string>;
}

export interface SqlCatches {
  /** For each steady case, by its id. */
  byCase: Map<string, CaseCatches>;
  /** All that were tried and compile, and those that no case reaches. */
  mutants: Map<string, Mutant>;
  unsteady: Unexamined[];
  failing: Unexamined[];
  warnings: string[];
}

export interface CatchOptions extends SteadinessOptions {
  /** Mutants that need no trying, such as those that other cases are known to catch. */
  skips?(key: string): boolean;
}

async function tryOnEveryCase({ mutant, exposures }: PlantableMutant, catches: SqlCatches): Promise<void> {
  const key = mutantKey(mutant);
  const caughtBy = new Set<string>();
  for (const exposure of exposures) {
    const verdict = await tryMutant(exposure);
    if (verdict.status === 'CompileError') return;
    if (isCaught(verdict)) caughtBy.add(exposure.steady.testCase.id);
  }
  catches.mutants.set(key, mutant);
  for (const { steady } of exposures) catches.byCase.get(steady.testCase.id)?.reached.add(key);
  for (const id of caughtBy) catches.byCase.get(id)?.caught.add(key);
}

/** Which SQL mutants each case reaches and catches. Unlike `mutate`, it does not stop at the first that does. */
export async function sqlCatches(runner: Runner, cases: Case[], options: CatchOptions): Promise<SqlCatches> {
  const { progress, skips = () => false } = options;
  const { steady, unsteady, failing } = await findSteadyCases(runner, cases, options);
  const catches: SqlCatches = { byCase: new Map(), mutants: new Map(), unsteady, failing, warnings: [] };
  for (const { testCase } of steady) catches.byCase.set(testCase.id, { reached: new Set(), caught: new Set() });

  const warn = (warning: string) => catches.warnings.push(warning);
  const found = await findSqlMutants({ runner, cases: steady, scope: EVERY_MUTANT, progress, warn });
  const wanted = found.filter(({ mutant }) => !skips(mutantKey(mutant)));
  let started = 0;
  await inParallel(wanted, runner.jobs, (plantable) => {
    progress(`trying SQL mutants: ${++started} of ${wanted.length}`);
    return tryOnEveryCase(plantable, catches);
  });
  return catches;
}
