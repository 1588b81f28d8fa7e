import type { Runner } from '../../run/runner-contract.js';
import { findCases } from '../../suite/find-cases.js';
import { selectCases } from '../../suite/select-cases.js';
import { UsageError } from '../../system/errors.js';
import { groupBy } from '../../system/group-by.js';
import type { Rewrite } from './journal.js';
import { type Before, openBefore } from './old-schema.js';
import { readRecord, rewriteRecord } from './patch-record.js';
import { type Planning, planSuite } from './plan-suite.js';
import { readPatch } from './read-patch.js';
import { settle } from './settle.js';
import { checkSharedFiles } from './shared-files.js';

export interface MigrationRequest {
  /** As typed. */
  patch: string;
  before: string | undefined;
  filters: string[];
  /** Where typed paths start. */
  cwd: string;
}

export interface MigrationPlan {
  migrated: string[];
  /** Selected cases that had the patch already. */
  upToDate: string[];
  /** Not to be made if there is any failure. */
  rewrites: Rewrite[];
  record: Rewrite | null;
  recordLabel: string;
  /** Case id or suite name → what went wrong. */
  failures: Map<string, string>;
  /** Label of a .sql or .ts fixture → what to change in it by hand. */
  advice: Map<string, Set<string>>;
  notes: string[];
}

/** Works out what a patch makes of the selected cases' fixtures. It writes nothing. */
export async function planMigration(runner: Runner, request: MigrationRequest): Promise<MigrationPlan> {
  const { project } = runner;
  const { filters, cwd } = request;
  const patch = await readPatch(project.codeRoot, request.patch, cwd);
  const record = readRecord(project.casesRoot, patch);
  const found = findCases(project.casesRoot);
  const selected = selectCases(project.casesRoot, found, { filters, cwd });
  const chosen = new Set(selected.map(({ id }) => id));
  const leftOut = found.cases
    .map(({ id }) => id)
    .filter((id) => !chosen.has(id) && (!record.stored || record.pending.has(id)));
  const plan: MigrationPlan = {
    migrated: [],
    upToDate: [],
    rewrites: [],
    record: null,
    recordLabel: record.label,
    failures: new Map(),
    advice: new Map(),
    notes: [],
  };
  let opened: Before | undefined;
  const before = () => (opened ??= openBefore(project, request.before, cwd));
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
  if (plan.failures.size === 0) checkSharedFiles(project.casesRoot, found, plan.rewrites, leftOut);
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
