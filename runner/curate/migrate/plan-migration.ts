import { existsSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { SetupError, UsageError } from '../../errors.js';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import { groupBy } from '../../postgres/catalog-query.js';
import type { Runner } from '../../run/runner-contract.js';
import { readSchema } from '../../schema/read-schema.js';
import { findCases } from '../../suite/find-cases.js';
import { selectCases } from '../../suite/select-cases.js';
import type { Case, SuiteFolder } from '../../suite/suite.js';
import { loads } from './fits-new-schema.js';
import type { Rewrite } from './journal.js';
import { type Bench, conditionsOf } from './load.js';
import { migrateSuite, settle } from './migrate-suite.js';
import { type Before, findOldSchema, openBefore } from './old-schema.js';
import { patchFixtures, type SuiteJob } from './patch-fixtures.js';
import { type PatchRecord, readRecord, rewriteRecord } from './patch-record.js';
import { type Patch, readPatch } from './read-patch.js';

export interface MigrationRequest {
  /** As typed. */
  patch: string;
  before: string | undefined;
  filters: string[];
}

export interface MigrationPlan {
  migrated: string[];
  /** Selected cases that had the patch already. */
  upToDate: string[];
  /** Not to be made if there is any failure. */
  rewrites: Rewrite[];
  record: Rewrite | null;
  /** Case id or suite name → what went wrong. */
  failures: Map<string, string>;
  /** Label of a .sql or .ts fixture → what to change in it by hand. */
  advice: Map<string, Set<string>>;
  notes: string[];
}

interface Planning {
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

/** Works out what a patch makes of the selected cases' fixtures. It writes nothing. */
export async function planMigration(runner: Runner, request: MigrationRequest): Promise<MigrationPlan> {
  const { root } = runner;
  const patch = await readPatch(root, request.patch);
  const record = readRecord(root, patch);
  const found = findCases(root);
  const selected = selectCases(root, found, { filters: request.filters });
  const chosen = new Set(selected.map(({ id }) => id));
  const leftOut = found.cases
    .map(({ id }) => id)
    .filter((id) => !chosen.has(id) && (!record.stored || record.pending.has(id)));
  const plan: MigrationPlan = {
    migrated: [],
    upToDate: [],
    rewrites: [],
    record: null,
    failures: new Map(),
    advice: new Map(),
    notes: [],
  };
  let opened: Before | undefined;
  const before = () => (opened ??= openBefore(root, request.before));
  const planning: Planning = { runner, patch, record, before, leftOut, plan, unconcerned: new Map() };
  try {
    for (const [name, cases] of groupBy(selected, (each) => each.suite.name)) {
      const failure = cases[0] && (await settle(planSuite(planning, cases[0].suite, cases)));
      if (failure) plan.failures.set(name, failure.message);
    }
  } finally {
    if (opened?.kind === 'git') opened.revision?.remove();
  }

  const fitsNone = plan.migrated.length + plan.upToDate.length === 0;
  for (const [name, why] of planning.unconcerned) {
    if (fitsNone) plan.failures.set(name, why);
    else plan.notes.push(`${name}: left alone, since the patch is not for its schema.`);
  }
  if (fitsNone && plan.failures.size === 0) throw new UsageError('No selected case is in a suite that has a schema.');
  const changedSuites = plan.rewrites.flatMap(
    ({ label }) => /^cases\/([^/]+\/fixtures)\/[^/]+$/.exec(label)?.[1] ?? [],
  );
  const passedOver = selected.filter((each) => planning.unconcerned.has(each.suite.name)).map(({ id }) => id);
  if (plan.migrated.length > 0) {
    plan.record = rewriteRecord(
      record,
      patch,
      [...plan.migrated, ...plan.upToDate, ...changedSuites],
      [...leftOut, ...passedOver],
    );
  }
  return plan;
}

async function planSuite(planning: Planning, folder: SuiteFolder, cases: Case[]): Promise<void> {
  const { runner, patch, record, plan } = planning;
  const ofSuite = (id: string) => id.startsWith(`${folder.name}/`);
  plan.upToDate.push(...cases.filter(({ id }) => record.applied.has(id)).map(({ id }) => id));
  if (cases.every(({ id }) => record.applied.has(id))) return;
  const suite = await runner.suite(folder);
  if (!suite.schema) return;
  const bench: Bench = { runner, folder, suite };
  const due = await dueCases(planning, bench, cases);
  if (due.length === 0) return;

  const old = await findOldSchema(runner.root, suite.schema, planning.before(), patch);
  if (old.kind === 'absent') {
    planning.unconcerned.set(
      folder.name,
      "its schema is not in that revision. Give the old schema's file or folder with --before.",
    );
    return;
  }
  const skip = suite.schema.kind === 'files' ? suite.schema.skip : [];
  const job: SuiteJob = {
    ...bench,
    oldSchema: old.schema,
    patch: await readSchema(runner.root, { kind: 'files', files: [patch.path], skip }),
  };
  await runner.catalog(folder, { schema: old.schema });
  const blank = await settle(patchFixtures(job, [], conditionsOf(job, null)));
  if (blank instanceof Error && /\((?:42...|3F000)\)/.test(blank.message)) {
    if (!old.sameAsNow) throw blank;
    const hint =
      'The old schema is the same as the present one. If it has the patch already, give an earlier one with --before.';
    planning.unconcerned.set(folder.name, `${blank.message}\n${hint}`);
    return;
  }

  const settled = [...record.applied].some(ofSuite);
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
async function dueCases({ record, plan }: Planning, bench: Bench, cases: Case[]): Promise<Case[]> {
  const due: Case[] = [];
  for (const each of cases.filter(({ id }) => !record.applied.has(id))) {
    if (each.invalid) plan.failures.set(each.id, each.invalid);
    else if (!record.stored || record.pending.has(each.id) || !(await loads(bench, each, true))) due.push(each);
    else {
      plan.upToDate.push(each.id);
      plan.notes.push(
        `${each.id}: taken to be newer than the patch. If it is not, list it under "pending" in ${record.label}.`,
      );
    }
  }
  return due;
}

function oldSuiteFixtures({ runner, record, before }: Planning, folder: SuiteFolder): FixtureFile[] {
  const { root } = runner;
  const dir = join(folder.dir, 'fixtures');
  if (!record.applied.has(`${folder.name}/fixtures`)) return listFixtureFolder(root, dir);
  const source = before();
  const revision = source.kind === 'git' ? source.revision : null;
  if (revision) {
    const [oldDir, oldRecord] = [join(revision.root, relative(root, dir)), join(revision.root, record.label)];
    revision.fetch((path) => path.startsWith(oldDir + sep) || path === oldRecord);
    if (!existsSync(oldRecord)) return listFixtureFolder(revision.root, oldDir);
  }
  throw new SetupError("the suite's own fixtures are migrated already. Give --before a git revision from before that.");
}
