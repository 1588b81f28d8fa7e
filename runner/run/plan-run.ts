import { UsageError } from '../errors.js';
import type { Shard } from '../report/report.js';
import { type Found, findCases } from '../suite/find-cases.js';
import { selectCases } from '../suite/select-cases.js';
import type { Case } from '../suite/suite.js';
import { readFailed } from './failed-cases.js';

export interface RunRequest {
  filters: string[];
  tags: string[];
  failedOnly: boolean;
  shard: Pick<Shard, 'index' | 'count'> | null;
}

export interface RunPlan {
  found: Found;
  /** Empty only in a shard, when there are more shards than cases. */
  cases: Case[];
  shard: Shard | null;
  /** Whether a filter, a tag or --failed narrowed the run. */
  filtered: boolean;
}

function onlyFailed(root: string, cases: Case[]): Case[] {
  const failed = readFailed(root);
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
export function planRun(root: string, { filters, tags, failedOnly, shard }: RunRequest): RunPlan {
  const found = findCases(root);
  const matching = selectCases(root, found, { filters, tags });
  const selected = failedOnly ? onlyFailed(root, matching) : matching;
  const filtered = filters.length > 0 || tags.length > 0 || failedOnly;
  if (shard === null) return { found, cases: selected, shard, filtered };
  // Dealt out in turn, so that every shard gets a like share of every suite.
  const cases = selected.filter((_, position) => position % shard.count === shard.index - 1);
  return { found, cases, shard: { ...shard, selection: digestOf(selected) }, filtered };
}
