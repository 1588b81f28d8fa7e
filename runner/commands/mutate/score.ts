import type { JudgedMutant, MutantVerdict } from './mutant.js';

export interface Score {
  caught: number;
  /** All but those that do not compile. */
  scored: number;
  /** Null if nothing was scored. */
  percent: number | null;
}

export function isCaught({ status }: MutantVerdict): boolean {
  return status === 'Killed' || status === 'Timeout';
}

export function scoreOf(mutants: JudgedMutant[]): Score {
  const caught = mutants.filter(({ verdict }) => isCaught(verdict)).length;
  const scored = mutants.filter(({ verdict }) => verdict.status !== 'CompileError').length;
  return { caught, scored, percent: scored === 0 ? null : (100 * caught) / scored };
}
