import { basename, join } from 'node:path';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import { isTableFile } from '../../fixtures/table-file.js';
import type { Case } from '../../model/suite.js';
import { SetupError } from '../../system/errors.js';
import { inParallel } from '../../system/in-parallel.js';
import { labelOf } from '../../system/label-of.js';
import { conditionsOf, fixturesOf } from '../upkeep/load.js';
import { fitsNewSchema } from './fits-new-schema.js';
import { type Rewrite, readIfThere } from './journal.js';
import { type Patched, patchFixtures, type SuiteJob } from './patch-fixtures.js';
import { rowKeys } from './row-keys.js';
import { settle } from './settle.js';
import { type Layer, shareRows } from './share-rows.js';
import { withNewSchema } from './with-new-schema.js';
import { type FixtureDestination, writeBack } from './write-back.js';

export interface SuiteMigration {
  /** Ids of the cases that were carried across, and of those that were written for the new schema. */
  migrated: string[];
  alreadyFit: string[];
  rewrites: Rewrite[];
  /** Case id → why it cannot be migrated. */
  failures: Map<string, string>;
  advice: Map<string, Set<string>>;
  notes: string[];
}

export interface SuiteState {
  /** The suite's fixtures as they were before the patch. */
  oldFixtures: FixtureFile[];
  /** Its folder has been migrated, with other cases. */
  settled: boolean;
  /** What the patch makes of a database with no fixtures, if it gets through. */
  blank: Patched | undefined;
}

const ANOTHER_TIME = '2001-02-03T04:05:06Z';
/** As in `cases/billing/fixtures`. */
const DEPTH_OF_SUITE_FIXTURES = 3;

/** Works out the new fixtures of some cases of one suite. It writes nothing. */
export async function migrateSuite(
  job: SuiteJob,
  cases: Case[],
  { oldFixtures, settled, blank }: SuiteState,
): Promise<SuiteMigration> {
  const { runner, folder } = job;
  const result: SuiteMigration = {
    migrated: [],
    alreadyFit: [],
    rewrites: [],
    failures: new Map(),
    advice: new Map(),
    notes: [],
  };
  const twins = await patchTwice(job, oldFixtures);

  const patchCase = async (each: Case) => {
    const fixtures = [...oldFixtures, ...fixturesOf(job, each)];
    return patchFixtures(job, fixtures, conditionsOf(job, each));
  };
  const runs = await inParallel(cases, runner.jobs, async (each) => {
    const run = await settle(patchCase(each));
    if (!(run instanceof Error)) return [{ each, run }];
    if (await fitsNewSchema(job, each, job.oldSchema)) result.alreadyFit.push(each.id);
    else result.failures.set(each.id, run.message);
    return [];
  });
  const carried = runs.flat();
  const [first, ...rest] = carried.map(({ run }) => run);
  if (result.failures.size > 0 || !first) return result;

  const keys = rowKeys(first.reshaping.patched, twins);
  return withNewSchema(job, first.reshaping.patched, async (ground) => {
    if (ground.note) result.notes.push(ground.note);
    const suiteFiles = new Set(oldFixtures.map(({ label }) => label));
    const layers = shareRows({
      suiteFiles,
      blank,
      suiteAlone: twins?.[0],
      cases: [first, ...rest],
      settled,
      given: ground.given,
      keys,
    });
    result.notes.push(...layers.divided.map((table) => noteOnDivided(folder.name, table, settled)));

    const suite = destinationOf(job, null, layers.suite);
    const own = carried.map(({ each }, at) => destinationOf(job, each, layers.cases[at] ?? layers.suite));
    const { folders, failures, advice } = await writeBack({ ...ground, openSuite: job, keys }, suite, own, settled);
    const root = runner.project.casesRoot;
    const rewrites = [suite, ...own].flatMap((each) => rewritesOf(root, each, folders.get(each.id)));
    return { ...result, migrated: own.map(({ id }) => id), rewrites, failures, advice };
  });
}

/** Two runs of the suite's own fixtures, with another clock and other random keys. Nothing if either fails. */
async function patchTwice(job: SuiteJob, fixtures: FixtureFile[]): Promise<[Patched, Patched] | undefined> {
  const patchAt = (clock: string, seed?: string) => patchFixtures(job, fixtures, { clock, foreignKeys: 'off' }, seed);
  const once = await settle(patchAt(conditionsOf(job, null).clock));
  const again = await settle(patchAt(ANOTHER_TIME, 'another seed'));
  if (once instanceof Error || again instanceof Error) return undefined;
  return [once, again];
}

/** Throws for a `settled` suite, whose rows can no longer move to its cases. */
function noteOnDivided(suite: string, table: string, settled: boolean): string {
  const what = `suite-wide rows of ${table} come out differently from case to case`;
  if (settled) {
    throw new SetupError(
      `${what}, and the suite's fixtures are migrated already. Restore the suite from git, and migrate it whole.`,
    );
  }
  return `${suite}: ${what}, so each case now has its own.`;
}

/** With no case, the suite's own fixtures. */
function destinationOf(job: SuiteJob, testCase: Case | null, layer: Layer): FixtureDestination {
  const root = job.runner.project.casesRoot;
  const path = join((testCase ?? job.folder).dir, 'fixtures');
  return {
    id: testCase?.id ?? `${job.folder.name}/fixtures`,
    label: labelOf(root, path),
    fixtures: listFixtureFolder(root, path),
    layer,
    conditions: conditionsOf(job, testCase),
  };
}

function rewritesOf(
  root: string,
  { label: folder, fixtures }: FixtureDestination,
  files: Map<string, Buffer> | undefined,
): Rewrite[] {
  if (!files) return [];
  const oldNames = fixtures.filter(isTableFile).map(({ path }) => basename(path));
  const names = new Set([...oldNames, ...files.keys()]);
  const rewrites = [...names].flatMap((name): Rewrite[] => {
    const label = `${folder}/${name}`;
    const before = readIfThere(join(root, label));
    const after = files.get(name) ?? null;
    const isUnchanged = before !== null && after?.equals(before);
    return isUnchanged ? [] : [{ label, before, after }];
  });
  const isEmptied = rewrites.length > 0 && files.size === 0;
  return isEmptied ? [...rewrites, ...caseMarker(root, folder)] : rewrites;
}

/** Git keeps no empty folder, and that may be all that marks a case. */
function caseMarker(root: string, folder: string): Rewrite[] {
  const isOfSuite = folder.split('/').length <= DEPTH_OF_SUITE_FIXTURES;
  const label = folder.replace(/fixtures$/, 'case.json');
  if (isOfSuite || readIfThere(join(root, label))) return [];
  return [{ label, before: null, after: Buffer.from('{}\n') }];
}
