import { join, resolve } from 'node:path';
import type { Trial } from '../../judge/trial.js';
import type { Project } from '../../model/project.js';
import type { Case, SuiteFolder } from '../../model/suite.js';
import type { Runner, RunnerOptions, Variation } from '../../run/runner-contract.js';
import { findCases } from '../../suite/find-cases.js';
import { ifSetupError } from '../../system/errors.js';
import { remember } from '../../system/remember.js';
import { ensureStateDir } from '../../system/state-dir.js';
import { withRunner } from '../base/with-runner.js';
import { openSeparation, type Separation } from './keep-apart.js';
import { caseOnOtherSide, layCases, suiteOnOtherSide } from './lay-cases.js';
import { type Against, type OtherTree, openOtherTree } from './other-tree.js';
import { suitesWithAnotherRun } from './shared-runs.js';

export type Side = 'today' | 'other';

/** One case's run on each side. */
export type TrialPair = Record<Side, Trial>;

/** The working tree and another revision, each with a runner. Its methods take today's cases and suites. */
export interface Sides extends Record<Side, Runner> {
  /** As the user named it. */
  otherName: string;
  /** The names of the suites whose own `run` the other side does not get to use. */
  withAnotherRun: string[];
  suiteOnOtherSide(folder: SuiteFolder): SuiteFolder;
  /** Rejects with a UsageError if the other side reaches into the working tree. */
  run(side: Side, testCase: Case, variation?: Variation): Promise<Trial>;
  runBoth(testCase: Case, variation?: Variation): Promise<TrialPair>;
  /** Call it before any verdict is given out. */
  checkApart(): void;
}

/** Templates are cached with today's, so that a schema which has not changed is built for neither. */
function otherProjectOf(today: Project, tree: OtherTree, { environment }: Separation): Project {
  const chosenCache = environment.GOLDSTAGE_CACHE_DIR;
  const cache = chosenCache ? resolve(today.casesRoot, chosenCache) : join(ensureStateDir(today.stateDir), 'cache');
  return {
    codeRoot: tree.root,
    casesRoot: tree.root,
    stateDir: join(tree.spare, 'state'),
    tracked: tree.tracked,
    environment: { ...environment, GOLDSTAGE_CACHE_DIR: cache },
  };
}

function sidesOf(
  runners: Record<Side, Runner>,
  revision: Pick<Sides, 'otherName' | 'withAnotherRun'>,
  separation: Separation,
): Sides {
  const { today, other } = runners;
  const inspections = new Map<string, Promise<void>>();
  const inspect = (folder: SuiteFolder) =>
    remember(inspections, folder.name, async () => {
      const suite = await other.suite(folder).catch(ifSetupError(null));
      if (suite) await separation.inspect(suite, other.project);
    });

  const run: Sides['run'] = async (side, testCase, variation) => {
    const ownCase = side === 'today' ? testCase : caseOnOtherSide(testCase, today.project, other.project);
    if (side === 'other') await inspect(ownCase.suite);
    const execution = await runners[side].execute(ownCase, variation);
    if (side === 'other') separation.check();
    const suite = await today.suite(testCase.suite).catch(ifSetupError(null));
    return { testCase, suite, execution };
  };
  return {
    ...runners,
    ...revision,
    suiteOnOtherSide: (folder) => suiteOnOtherSide(folder, today.project, other.project),
    run,
    async runBoth(testCase, variation) {
      const trials = await Promise.all([run('today', testCase, variation), run('other', testCase, variation)]);
      return { today: trials[0], other: trials[1] };
    },
    checkApart: separation.checkThoroughly,
  };
}

/** Lends the two sides, and removes the other's tree however `use` ends. */
export async function withSides<T>(
  options: RunnerOptions,
  against: Against,
  signal: AbortSignal,
  use: (sides: Sides) => Promise<T>,
): Promise<T> {
  const tree = openOtherTree(options.project, against);
  try {
    const separation = openSeparation(options.project, tree, against.name);
    const project = otherProjectOf(options.project, tree, separation);
    const found = findCases(options.project.casesRoot);
    const withAnotherRun = suitesWithAnotherRun(found.suites, options.project, project);
    const revision = { otherName: against.name, withAnotherRun };
    layCases(found, options.project, project);
    const workers = { ...options.workers, onOpened: (_: string, path: string) => separation.opened(path) };
    return await withRunner(options, signal, (today) =>
      withRunner({ ...options, project, workers }, signal, (other) =>
        use(sidesOf({ today, other }, revision, separation)),
      ),
    );
  } finally {
    tree.remove();
  }
}
