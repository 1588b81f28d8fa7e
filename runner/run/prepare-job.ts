import { planLoad } from '../fixtures/plan.js';
import type { Case } from '../model/suite.js';
import { SetupError } from '../system/errors.js';
import { fixturesToLoad } from './case-in-memory.js';
import type { Job } from './job.js';
import type { Runner, Variation } from './runner-contract.js';
import type { SuiteStore } from './suite-store.js';

interface JobSources {
  runner: Pick<Runner, 'project' | 'inWorker'>;
  suites: SuiteStore;
  /** The limit that was set for the whole run. */
  timeoutMs: number | undefined;
}

async function planJob(testCase: Case, variation: Variation, sources: JobSources): Promise<Job> {
  const { runner, suites } = sources;
  const folder = testCase.suite;
  const suite = await suites.varied(folder, variation.suite);
  if (testCase.invalid !== null) throw new SetupError(testCase.invalid);

  const job: Job = {
    testCase,
    suite,
    run: testCase.script === null ? suite.run : { kind: 'file', file: testCase.script },
    now: testCase.now ?? suite.now,
    timeoutMs: variation.timeoutMs ?? sources.timeoutMs ?? testCase.timeoutMs ?? suite.timeoutMs,
    database: null,
    variation,
  };
  if (!suite.schema) return job;

  const { builtAt } = variation;
  const template = await (builtAt
    ? suites.templateBuiltAt(folder, suite, builtAt)
    : suites.templateAt(folder, suite, job.now));
  const fixtures = fixturesToLoad(runner.project, testCase);
  const plan = await planLoad(fixtures, template.facts.catalog, {
    root: runner.project.codeRoot,
    foreignKeys: suite.foreignKeys,
    sequences: suite.sequences,
    dateOrder: suite.dateOrder,
    inWorker: (module, name, argument) => runner.inWorker(folder, module, name, argument, job.now),
  });
  return { ...job, database: { template, plan: { ...plan, rowOrder: variation.rowOrder } } };
}

/** Loads a case's suite, builds its schema and reads its fixtures. Rejects with a SetupError. */
export async function prepareJob(testCase: Case, variation: Variation, sources: JobSources): Promise<Job> {
  const job = await planJob(testCase, variation, sources);
  const labelsUuids = Object.values(job.suite.compare).some((options) => options?.uuids);
  if (!labelsUuids) return job;
  const { findGivenUuids } = require('./given-uuids.js') as typeof import('./given-uuids.js');
  return { ...job, givenUuids: await findGivenUuids(job, sources.runner.project) };
}
