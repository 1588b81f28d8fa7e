import { type Execution, unexpectedFailure } from '../../model/execution.js';
import type { Case } from '../../model/suite.js';
import type { Unexamined } from '../../model/unexamined.js';
import type { Runner } from '../../run/runner-contract.js';
import { inParallel } from '../../system/in-parallel.js';
import type { OpenSuite } from '../upkeep/load.js';
import { surveySuites } from '../upkeep/survey.js';
import { diagnose, type Finding, type Suspect } from './diagnose.js';
import { type Experiment, experimentsFor } from './experiments.js';
import { isVoid, partingOf, type Subject } from './subject.js';

export interface Flakiness {
  flaky: Finding[];
  errors: Unexamined[];
  /** Of each case's first run. */
  warned: { id: string; warnings: string[] }[];
}

export interface FlakyOptions {
  /** How many times each case runs with nothing changed. */
  repeat: number;
  onProgress(message: string): void;
}

const LEAST_PATIENCE_MS = 5000;
const SLOWER_AT_MOST = 30;

async function subjectOf({ runner }: OpenSuite, testCase: Case): Promise<Subject> {
  const [baseline] = (await runner.executeInTurn([testCase])) as [Execution];
  return { testCase, baseline, timeoutMs: Math.ceil(LEAST_PATIENCE_MS + SLOWER_AT_MOST * baseline.runMs) };
}

/** Runs every experiment once on warm workers, and keeps the cases that differed. */
async function screen(
  openSuite: OpenSuite,
  subjects: Subject[],
  { repeat, onProgress }: FlakyOptions,
): Promise<Suspect[]> {
  const { runner, suite, folder } = openSuite;
  const suspects = new Map<Subject, Suspect>();
  const examine = (subject: Subject, execution: Execution, experiment?: Experiment) => {
    const parting = partingOf(subject, suite, subject.baseline, execution);
    if (!parting) return;
    let suspect = suspects.get(subject);
    if (!suspect || parting.position < suspect.parting.position)
      suspect = { ...subject, parting, experiments: new Set() };
    if (experiment && parting.position === suspect.parting.position) suspect.experiments.add(experiment);
    suspects.set(subject, suspect);
  };
  const runAll = (step: string, experiment?: Experiment) =>
    inParallel(subjects, runner.jobs, async (subject) => {
      const { testCase, baseline, timeoutMs } = subject;
      if (experiment && !experiment.appliesTo(testCase, baseline)) return;
      onProgress(`${folder.name}: ${step}`);
      const { now = testCase.now, ...variation } = experiment?.changed ?? {};
      examine(
        subject,
        await runner.execute({ ...testCase, now }, { ...variation, timeoutMs, keepWorker: true }),
        experiment,
      );
    });

  for (const experiment of experimentsFor(suite)) await runAll(experiment.cause, experiment);
  for (let round = 1; round <= repeat; round++) await runAll(`repeat ${round} of ${repeat}`);
  onProgress(`${folder.name}: case order`);
  await inParallel([subjects, subjects.toReversed()], runner.jobs, async (order) => {
    const executions = await runner.executeInTurn(order.map(({ testCase }) => testCase));
    for (const [at, subject] of order.entries()) examine(subject, executions[at] as Execution);
  });
  return subjects.flatMap((subject) => suspects.get(subject) ?? []);
}

/** Finds, by experiment, the first stage of each case that depends on something other than its data. Writes nothing. */
export async function findFlaky(runner: Runner, cases: Case[], options: FlakyOptions): Promise<Flakiness> {
  const found: Flakiness = { flaky: [], errors: [], warned: [] };
  await surveySuites(runner, cases, found.errors, async (openSuite, own) => {
    const all = await inParallel(own, runner.jobs, (testCase) => {
      options.onProgress(`${openSuite.folder.name}: running ${testCase.name} alone`);
      return subjectOf(openSuite, testCase);
    });
    const subjects = all.filter(({ baseline }) => !isVoid(baseline));
    const suspects = await screen(openSuite, subjects, options);
    const runnable = subjects.map(({ testCase }) => testCase);
    const findings = await inParallel(suspects, runner.jobs, (suspect) => {
      options.onProgress(`${openSuite.folder.name}: confirming ${suspect.testCase.name}`);
      return diagnose(openSuite, suspect, runnable, options.repeat);
    });
    found.flaky.push(...findings);
    for (const { testCase, baseline } of all) {
      found.warned.push({ id: testCase.id, warnings: baseline.warnings });
      const failure = unexpectedFailure(testCase, baseline);
      if (failure && !findings.some(({ id }) => id === testCase.id))
        found.errors.push({ id: testCase.id, message: failure.message });
    }
  });
  return found;
}
