import { setMaxListeners } from 'node:events';
import { inspect } from 'node:util';
import { unlessAborted } from '../commands/base/unless-aborted.js';
import { planRun, type RunPlan } from '../commands/run/plan-run.js';
import { runRound } from '../commands/run/run-project.js';
import type { CaseReport } from '../model/report.js';
import type { Case } from '../model/suite.js';
import { openRunner } from '../run/runner.js';
import { UsageError } from '../system/errors.js';
import { suggest } from '../system/suggest.js';
import { checkOptions } from './check-options.js';
import { prepareProject } from './prepare-project.js';
import type { OpenProject, OpenProjectOptions } from './public-types.js';
import { refuseFakeTimers } from './refuse-fake-timers.js';

function caseWithId({ cases }: RunPlan, id: unknown): Case {
  if (typeof id !== 'string') {
    throw new UsageError(`project.run() takes an id from project.cases, not ${inspect(id, { depth: 0 })}.`);
  }
  const testCase = cases.find((each) => each.id === id);
  if (testCase) return testCase;
  const ids = cases.map((each) => each.id);
  const hint = suggest(id, ids) || ' The ids are in project.cases.';
  throw new UsageError(`There is no case "${id}".${hint}`);
}

/** Lists a project's cases, to be run one by one. The engine starts with the first that needs it. */
export async function openProject(options: OpenProjectOptions = {}): Promise<OpenProject> {
  checkOptions('openProject', options, ['root', 'jobs']);
  const runnerOptions = prepareProject(options);
  const everything = planRun(runnerOptions.project, { filters: [] });
  const runner = await openRunner(runnerOptions);
  const closing = new AbortController();
  const { signal } = closing;
  // Every pending run listens, and Node would print a warning at the eleventh.
  setMaxListeners(Number.POSITIVE_INFINITY, signal);
  let closed: Promise<void> | undefined;

  async function runOne(id: string): Promise<CaseReport> {
    refuseFakeTimers();
    const plan = { ...everything, cases: [caseWithId(everything, id)], filtered: true };
    const { cases } = await runRound(runner, { plan, update: 'none', bail: false }, { signal, onEvent() {} });
    const [report] = cases;
    if (!report) throw new Error(`${id} did not run.`);
    return report;
  }

  return {
    cases: everything.cases.map(({ id }) => id),
    run: (id) => unlessAborted(signal, () => runOne(id)),
    close() {
      closing.abort(new UsageError('The project was closed. Call close() after the last run, or open it again.'));
      closed ??= runner.close();
      return closed;
    },
  };
}
