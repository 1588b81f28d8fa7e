import type { Suite } from '../../../model/suite.js';
import { passes } from '../../../run/reference/judged-run.js';
import { groupBy } from '../../../system/group-by.js';
import { inParallel } from '../../../system/in-parallel.js';
import { remember } from '../../../system/remember.js';
import { judgeAgain, type SteadyCase } from '../steady-cases.js';
import type { SearchInCopies } from './search-in-copies.js';
import type { Switchboard } from './switchboard.js';

export interface MutantReach {
  cases: Set<SteadyCase>;
  /** Whether its effect lasts as long as the process: it runs at import, or fills a cache. */
  lasts: boolean;
}

interface Trace {
  steady: SteadyCase;
  reached: Set<string>;
  lasting: Set<string>;
}

function sharesProcess({ run, freshProcess }: Suite): boolean {
  return run.kind !== 'command' && !freshProcess;
}

/** Runs a case twice in one process. What only one of the runs reaches depends on that process's past. */
function traceCase({ runner }: SearchInCopies, switchboard: Switchboard, steady: SteadyCase): Promise<Trace | null> {
  return runner.withLane(steady.testCase, { keepWorker: true }, async (lane) => {
    const runs = [await switchboard.run(lane, { kind: 'trace' }), await switchboard.run(lane, { kind: 'trace' })];
    if (!runs.every(({ execution }) => passes(judgeAgain(steady, execution)))) return null;

    const [first = [], second = []] = runs.map(({ notes }) => notes.filter((note) => note.kind === 'reached'));
    const reached = new Set([...first, ...second].map(({ id }) => id));
    const again = new Set(second.map(({ id }) => id));
    const lasting = first.filter(({ id, duringLoad }) => duringLoad || !again.has(id)).map(({ id }) => id);
    return { steady, reached, lasting: new Set(lasting) };
  });
}

/** Which cases reach each mutant, by its id. A case that fails on the instrumented code is left out, with a warning. */
export async function traceReach(
  search: SearchInCopies,
  switchboard: Switchboard,
  cases: SteadyCase[],
): Promise<Map<string, MutantReach>> {
  const traces = await inParallel(cases, search.runner.jobs, async (steady) => {
    const { id } = steady.testCase;
    search.progress(`tracing JavaScript: ${id}`);
    const trace = await traceCase(search, switchboard, steady);
    if (!trace)
      search.warn(`${id} is not tried on JavaScript mutants: it fails once Stryker has instrumented the code.`);
    return trace ?? [];
  });

  const reaches = new Map<string, MutantReach>();
  for (const ofSuite of groupBy(traces.flat(), ({ steady }) => steady.testCase.suite.name).values()) {
    const wholeSuite = ofSuite.map(({ steady }) => steady);
    for (const { steady, reached, lasting } of ofSuite) {
      for (const id of reached) {
        const reach = remember(reaches, id, () => ({ cases: new Set<SteadyCase>(), lasts: false }));
        reach.lasts ||= lasting.has(id);
        const reachesLaterCases = lasting.has(id) && sharesProcess(steady.suite);
        for (const each of reachesLaterCases ? wholeSuite : [steady]) reach.cases.add(each);
      }
    }
  }
  return reaches;
}
