import type { Unexamined } from '../../model/unexamined.js';
import type { RunnerOptions } from '../../run/runner-contract.js';
import { findCases } from '../../suite/find-cases.js';
import { type Selection, selectCases } from '../../suite/select-cases.js';
import { type Control, type ProgressEvent, progressOf } from '../base/control.js';
import { retryInPlace } from './copies/retry-in-place.js';
import { withCopies } from './copies/with-copies.js';
import { findJavascriptMutants } from './javascript/javascript-mutants.js';
import { judgeMutants } from './judge-mutants.js';
import type { JudgedMutant } from './mutant.js';
import type { MutantSearch, MutantSource } from './mutant-source.js';
import { type ScopeOptions, scopeOf } from './scope.js';
import { sqlMutants } from './sql/find-sql-mutants.js';
import { findSteadyCases } from './steady-cases.js';

export interface MutationOptions {
  runner: RunnerOptions;
  selection: Selection;
  scope: ScopeOptions;
}

export interface MutationSurvey {
  /** By file and place. None if any case fails. */
  mutants: JudgedMutant[];
  /** The ids of the cases that mutants were tried on. */
  cases: string[];
  unsteady: Unexamined[];
  failing: Unexamined[];
  warnings: string[];
}

const SOURCES: MutantSource[] = [sqlMutants];

function byPlace({ mutant: one }: JudgedMutant, { mutant: other }: JudgedMutant): number {
  if (one.file.name !== other.file.name) return one.file.name < other.file.name ? -1 : 1;
  return one.start - other.start || one.end - other.end;
}

async function judgeAll(sources: MutantSource[], search: MutantSearch): Promise<JudgedMutant[]> {
  const { runner, progress } = search;
  let mutants: JudgedMutant[] = [];
  for (const source of sources) {
    await source(search, async (found) => {
      mutants = mutants.concat(await judgeMutants(found, { jobs: runner.jobs, progress }));
    });
  }
  return mutants.sort(byPlace);
}

/** `goldstage mutate`: plants one small bug at a time, and sees whether a case notices. It changes nothing. */
export async function surveyMutants(
  options: MutationOptions,
  control: Control<ProgressEvent>,
): Promise<MutationSurvey> {
  const { project } = options.runner;
  const cases = selectCases(project.casesRoot, findCases(project.casesRoot), options.selection);
  const scope = scopeOf(project, options.scope);
  const { signal } = control;
  const progress = progressOf(control);
  const steadiness = { against: 'files', progress } as const;

  return withCopies(options.runner, signal, async (runner, guard) => {
    const { steady, unsteady, failing: failed } = await findSteadyCases(runner, cases, steadiness);
    const { failing, unfit } = await retryInPlace(failed, cases, { ...steadiness, runner: options.runner, signal });
    if (failing.length > 0) return { mutants: [], cases: [], unsteady, failing, warnings: [] };
    if (steady.length === 0) return { mutants: [], cases: [], unsteady, failing: unfit, warnings: [] };

    const warnings = new Set(unfit.map(({ id, message }) => `${id} is left out. ${message}`));
    const search = { runner, cases: steady, scope, progress, warn: (message: string) => warnings.add(message) };
    const javascript: MutantSource = async (_, use) => use(await findJavascriptMutants({ ...search, guard }));
    // JavaScript comes last, since it leaves the copies instrumented.
    const mutants = await judgeAll([...SOURCES, javascript], search);
    const ids = steady.map(({ testCase }) => testCase.id);
    return { mutants, cases: ids, unsteady, failing, warnings: [...warnings] };
  });
}
