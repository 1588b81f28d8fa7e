import { basename, join } from 'node:path';
import { SetupError } from '../../errors.js';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import { isTableFile } from '../../fixtures/table-file.js';
import type { Case } from '../../suite/suite.js';
import { inParallel } from '../../system/in-parallel.js';
import { labelOf } from '../../system/label-of.js';
import { type Conditions, conditionsOf, fixturesOf } from '../load.js';
import { fitsNewSchema } from './fits-new-schema.js';
import { type Rewrite, readIfThere } from './journal.js';
import { type Patched, patchFixtures, type SuiteJob } from './patch-fixtures.js';
import { rowKeys } from './row-keys.js';
import { settle } from './settle.js';
import { shareRows } from './share-rows.js';
import { withNewSchema } from './with-new-schema.js';
import { type Destination, writeBack } from './write-back.js';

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
  const alone = (clock: string, seed?: string) =>
    settle(patchFixtures(job, oldFixtures, { clock, foreignKeys: 'off' }, seed));
  const [once, again] = [await alone(conditionsOf(job, null).clock), await alone(ANOTHER_TIME, 'another seed')];
  const twins: [Patched, Patched] | undefined =
    once instanceof Error || again instanceof Error ? undefined : [once, again];

  const runs = await inParallel(cases, runner.jobs, async (each) => {
    const run = await settle(
      (async () => patchFixtures(job, [...oldFixtures, ...fixturesOf(job, each)], conditionsOf(job, each)))(),
    );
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
    for (const table of layers.divided) {
      const what = `suite-wide rows of ${table} come out differently from case to case`;
      if (settled)
        throw new SetupError(
          `${what}, and the suite's fixtures are migrated already. Restore the suite from git, and migrate it whole.`,
        );
      result.notes.push(`${folder.name}: ${what}, so each case now has its own.`);
    }
    const destination = (id: string, dir: string, layer: Destination['layer'], conditions: Conditions): Destination => {
      const path = join(dir, 'fixtures');
      return {
        id,
        label: labelOf(runner.root, path),
        fixtures: listFixtureFolder(runner.root, path),
        layer,
        conditions,
      };
    };
    const suite = destination(`${folder.name}/fixtures`, folder.dir, layers.suite, conditionsOf(job, null));
    const own = carried.map(({ each }, at) =>
      destination(each.id, each.dir, layers.cases[at] ?? layers.suite, conditionsOf(job, each)),
    );
    const { folders, failures, advice } = await writeBack({ ...ground, bench: job, keys }, suite, own, settled);
    const rewrites = [suite, ...own].flatMap((each) => rewritesOf(runner.root, each, folders.get(each.id)));
    return { ...result, migrated: own.map(({ id }) => id), rewrites, failures, advice };
  });
}

function rewritesOf(
  root: string,
  { label: folder, fixtures }: Destination,
  files: Map<string, Buffer> | undefined,
): Rewrite[] {
  if (!files) return [];
  const names = new Set([...fixtures.filter(isTableFile).map(({ path }) => basename(path)), ...files.keys()]);
  const rewrites = [...names].flatMap((name): Rewrite[] => {
    const label = `${folder}/${name}`;
    const [before, after] = [readIfThere(join(root, label)), files.get(name) ?? null];
    return before && after?.equals(before) ? [] : [{ label, before, after }];
  });
  // Git keeps no empty folder, and that may be all that marks a case.
  const marker = folder.replace(/fixtures$/, 'case.json');
  const emptied =
    rewrites.length > 0 && files.size === 0 && folder.split('/').length > 3 && !readIfThere(join(root, marker));
  return emptied ? [...rewrites, { label: marker, before: null, after: Buffer.from('{}\n') }] : rewrites;
}
