import { runsPrograms } from '../../../run/lane/world-slot.js';
import { plural } from '../../../system/plural.js';
import type { PlantableMutant } from '../mutant-source.js';
import { findInstrumenter, INSTRUMENTER, instrumentFiles } from './instrument-files.js';
import { findLoadedFiles, type LoadedFile } from './loaded-files.js';
import { MutantRuns } from './mutant-runs.js';
import type { SearchInCopies } from './search-in-copies.js';
import { Switchboard } from './switchboard.js';
import { traceReach } from './trace-reach.js';

function leaveOut({ warn }: SearchInCopies, files: LoadedFile[], why: string): [] {
  warn(`JavaScript and TypeScript are not mutated (${plural(files.length, 'file')}). ${why}`);
  return [];
}

/** The mutants of the project's own JavaScript and TypeScript. It leaves the runner's copies instrumented. */
export async function findJavascriptMutants(search: SearchInCopies): Promise<PlantableMutant[]> {
  const { runner, guard, scope, warn } = search;
  const cases = search.cases.filter(({ suite }) => runsPrograms(suite));
  const loaded = await findLoadedFiles(search, cases);
  const files = loaded.filter(({ name }) => scope.hasFile(name));
  if (files.length === 0) return [];

  const instrumenter = findInstrumenter(runner.project.codeRoot);
  if (instrumenter === null) return leaveOut(search, files, `For that, run: npm install --save-dev ${INSTRUMENTER}@9`);
  if (guard.kind === 'none') {
    return leaveOut(search, files, `Nothing here could keep a mutant from deleting your files: ${guard.reason}.`);
  }

  search.progress('instrumenting JavaScript');
  const code = await instrumentFiles(instrumenter, files, warn);
  const switchboard = new Switchboard(code.textByOriginal);
  const reaches = await traceReach(search, switchboard, cases);
  const runs = new MutantRuns(runner, switchboard);
  const wanted = [...code.mutants].filter(([, mutant]) => scope.has(mutant));
  return wanted.map(([id, mutant]) => {
    const { cases: reaching = [], lasts = false } = reaches.get(id) ?? {};
    return { mutant, exposures: [...reaching].map((steady) => runs.exposure({ id, lasts }, steady)) };
  });
}
