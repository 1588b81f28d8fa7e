import { inParallel } from '../../system/in-parallel.js';
import { CatchRecord } from './likeliest-first.js';
import type { JudgedMutant, MutantVerdict } from './mutant.js';
import type { PlantableMutant } from './mutant-source.js';
import { tryMutant } from './try-mutant.js';

interface JudgingOptions {
  jobs: number;
  /** Throws once the command is aborted. */
  progress(message: string): void;
}

async function verdictOn(
  { mutant, exposures }: PlantableMutant,
  record: CatchRecord,
  onTry: () => void,
): Promise<MutantVerdict> {
  if (exposures.length === 0) return { status: 'NoCoverage' };
  for (const exposure of record.likeliestFirst(mutant, exposures)) {
    onTry();
    const verdict = await tryMutant(exposure);
    if (verdict.status === 'CompileError') return verdict;
    const caught = verdict.status !== 'Survived';
    record.note(exposure, mutant, caught);
    if (caught) return verdict;
  }
  return { status: 'Survived' };
}

/** Tries each mutant on the cases that reach it, until one notices. */
export function judgeMutants(found: PlantableMutant[], { jobs, progress }: JudgingOptions): Promise<JudgedMutant[]> {
  const record = new CatchRecord();
  let judged = 0;
  const onTry = () => progress(`trying mutants: ${judged} of ${found.length}`);
  return inParallel(found, jobs, async (plantable) => {
    const verdict = await verdictOn(plantable, record, onTry);
    judged++;
    const reachedBy = plantable.exposures.map(({ steady }) => steady.testCase.id);
    return { mutant: plantable.mutant, verdict, reachedBy };
  });
}
