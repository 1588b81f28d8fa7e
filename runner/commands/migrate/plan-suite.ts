import { existsSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import type { Case, SuiteFolder } from '../../model/suite.js';
import type { Runner } from '../../run/runner-contract.js';
import { readSchema } from '../../schema/read-schema.js';
import { SetupError, UsageError } from '../../system/errors.js';
import { conditionsOf, type OpenSuite } from '../upkeep/load.js';
import { loads } from './fits-new-schema.js';
import { migrateSuite, type SuiteMigration } from './migrate-suite.js';
import { type Before, findOldSchema, skipOf } from './old-schema.js';
import { patchFixtures, type SuiteJob } from './patch-fixtures.js';
import type { PatchRecord } from './patch-record.js';
import type { MigrationPlan } from './plan-migration.js';
import type { Patch } from './read-patch.js';
import { settle } from './settle.js';

/** The SQLSTATEs, in a message, of SQL that does not fit a schema whatever its rows. */
const MISFIT = /\((?:42...|3F000)\)/;

const NOT_IN_REVISION = "its schema is not in that revision. Give the old schema's file or folder with --before.";
const SAME_AS_NOW =
  'The old schema is the same as the present one. If it has the patch already, give an earlier one with --before.';

export interface Planning {
  runner: Runner;
  patch: Patch;
  record: PatchRecord;
  before(): Before;
  /** Ids of the cases that the filters leave out, and that have not had the patch. */
  leftOut: string[];
  plan: MigrationPlan;
  /** Suite name → why the patch seems to be meant for another schema. */
  unconcerned: Map<string, string>;
}

/** Adds a suite's selected cases to the plan. Rejects with a SetupError if none of them can be migrated. */
export async function planSuite(planning: Planning, folder: SuiteFolder, cases: Case[]): Promise<void> {
  const { runner, patch, record, plan } = planning;
  const ofSuite = (id: string) => id.startsWith(`${folder.name}/`);
  const applied = cases.filter(({ id }) => record.applied.has(id));
  plan.upToDate.push(...applied.map(({ id }) => id));
  if (applied.length === cases.length) return;
  const suite = await runner.suite(folder);
  if (!suite.schema) return;
  const openSuite: OpenSuite = { runner, folder, suite };
  const due = await dueCases(planning, openSuite, cases);
  if (due.length === 0) return;

  const settled = [...record.applied].some(ofSuite);
  const old = await findOldSchema(runner.project.codeRoot, suite.schema, planning.before(), patch);
  if (old.kind === 'absent') {
    planning.unconcerned.set(folder.name, NOT_IN_REVISION);
    return;
  }
  const skip = skipOf(suite.schema);
  const job: SuiteJob = {
    ...openSuite,
    oldSchema: old.schema,
    patch: await readSchema(runner.project.codeRoot, { kind: 'files', files: [patch.path], skip }),
  };
  await runner.catalog(folder, { schema: old.schema });
  const blank = await settle(patchFixtures(job, [], conditionsOf(job, null)));
  if (blank instanceof Error && MISFIT.test(blank.message)) {
    if (!old.sameAsNow) throw blank;
    const why = `${blank.message}\n${SAME_AS_NOW}`;
    if (settled) throw new SetupError(why);
    planning.unconcerned.set(folder.name, why);
    return;
  }

  const state = {
    oldFixtures: oldSuiteFixtures(planning, folder),
    settled,
    blank: blank instanceof Error ? undefined : blank,
  };
  const done = await migrateSuite(job, due, state);
  const shared = done.rewrites.find(({ label }) => label.startsWith(`cases/${folder.name}/fixtures/`));
  if (shared && planning.leftOut.some(ofSuite)) {
    throw new UsageError(
      `The patch changes ${shared.label}, which every case of the suite loads. Select the whole of ${folder.name}.`,
    );
  }
  addToPlan(plan, done);
}

function addToPlan(plan: MigrationPlan, done: SuiteMigration): void {
  plan.migrated.push(...done.migrated);
  plan.upToDate.push(...done.alreadyFit);
  plan.rewrites.push(...done.rewrites);
  plan.notes.push(
    ...done.notes,
    ...done.alreadyFit.map((id) => `${id}: left alone, since it is written for the new schema.`),
  );
  for (const [id, why] of done.failures) plan.failures.set(id, why);
  for (const [label, lines] of done.advice) plan.advice.set(label, lines);
}

/** A case that is newer than the record was exported or copied after the patch, unless it does not load. */
async function dueCases({ record, plan }: Planning, openSuite: OpenSuite, cases: Case[]): Promise<Case[]> {
  const due: Case[] = [];
  for (const each of cases.filter(({ id }) => !record.applied.has(id))) {
    if (each.invalid) {
      plan.failures.set(each.id, each.invalid);
      continue;
    }
    const isNewerThanRecord = record.stored && !record.pending.has(each.id);
    if (isNewerThanRecord && (await loads(openSuite, each))) {
      plan.upToDate.push(each.id);
      plan.notes.push(
        `${each.id}: taken to be newer than the patch. If it is not, list it under "pending" in ${record.label}.`,
      );
    } else {
      due.push(each);
    }
  }
  return due;
}

function oldSuiteFixtures({ runner, record, before }: Planning, folder: SuiteFolder): FixtureFile[] {
  const root = runner.project.casesRoot;
  const dir = join(folder.dir, 'fixtures');
  if (!record.applied.has(`${folder.name}/fixtures`)) return listFixtureFolder(root, dir);
  const source = before();
  const revision = source.kind === 'git' ? source.revision : null;
  if (revision) {
    const oldDir = join(revision.root, relative(root, dir));
    const oldRecord = join(revision.root, record.label);
    revision.fetch((path) => path.startsWith(oldDir + sep) || path === oldRecord);
    if (!existsSync(oldRecord)) return listFixtureFolder(revision.root, oldDir);
  }
  throw new SetupError("the suite's own fixtures are migrated already. Give --before a git revision from before that.");
}
