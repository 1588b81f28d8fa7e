import type { Project } from '../../model/project.js';
import type { Shard } from '../../model/report.js';
import type { Case } from '../../model/suite.js';
import { type Found, findCases } from '../../suite/find-cases.js';
import { overlooked } from '../../suite/overlooked.js';
import { type Selection, selectCases } from '../../suite/select-cases.js';
import { UsageError } from '../../system/errors.js';
import { readFailed } from './failed-cases.js';

export interface RunRequest extends Selection {
  failedOnly?: boolean;
  shard?: Pick<Shard, 'index' | 'count'>;
}

export interface RunPlan {
  found: Found;
  /** Empty only in a shard, when there are more shards than cases. */
  cases: Case[];
  shard: Shard | null;
  /** Whether a filter, a tag or --failed narrowed the run. */
  filtered: boolean;
}

function onlyFailed(project: Project, cases: Case[]): Case[] {
  const failed = readFailed(project.stateDir);
  const chosen = cases.filter(({ id }) => failed.has(id));
  if (chosen.length > 0) return chosen;
  throw new UsageError('--failed selects nothing: no selected case failed when it last ran. Run without it.');
}

function digestOf(cases: Case[]): string {
  const { createHash }: typeof import('node:crypto') = require('node:crypto');
  const ids = JSON.stringify(cases.map(({ id }) => id));
  return createHash('sha256').update(ids).digest('hex').slice(0, 16);
}

/** Works out which cases a run covers. Selecting nothing is a UsageError. */
export function planRun(project: Project, request: RunRequest): RunPlan {
  const { filters, tags = [], failedOnly = false, shard } = request;
  const found = findCases(project.casesRoot);
  const matching = selectCases(project.casesRoot, found, request);
  const selected = failedOnly ? onlyFailed(project, matching) : matching;
  const filtered = filters.length > 0 || tags.length > 0 || failedOnly;
  if (!shard) return { found, cases: selected, shard: null, filtered };
  // Dealt out in turn, so that every shard gets a like share of every suite.
  const cases = selected.filter((_, position) => position % shard.count === shard.index - 1);
  return { found, cases, shard: { ...shard, selection: digestOf(selected) }, filtered };
}

/** What looks meant to run, and does not. A narrowed run is not told. */
export function planWarnings(project: Project, plan: RunPlan): string[] {
  return plan.filtered ? [] : overlooked(project.casesRoot, plan.found);
}
