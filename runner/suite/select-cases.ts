import type { Case } from '../model/suite.js';
import { UsageError } from '../system/errors.js';
import { suggest } from '../system/suggest.js';
import type { CaseFolder, Found } from './find-cases.js';
import { matchFilter } from './match-filter.js';
import { readCase } from './read-case.js';

export interface Selection {
  /** A case is selected if it matches any. None: every case. */
  filters: string[];
  /** It must also have one of these. */
  tags?: string[];
  /** Where a filter that is a relative path starts. The root, if omitted. */
  cwd?: string;
}

export class UnmatchedFilter extends UsageError {
  constructor(
    readonly filter: string,
    hint: string,
  ) {
    super(`No case matches "${filter}".${hint}`);
  }
}

const WHAT_A_CASE_IS = 'A case is a folder directly in a suite that holds case.json, run.sql, fixtures/ or expected/.';

function byFilters(root: string, { cases, suites, others }: Found, filters: string[], cwd: string): CaseFolder[] {
  if (filters.length === 0) return cases;
  const chosen = new Set<CaseFolder>();
  for (const filter of filters) {
    const matched = matchFilter(cases, filter, root, cwd);
    if (matched.length === 0) {
      const suiteNames = suites.map(({ name }) => name);
      const names = [...suiteNames, ...cases.flatMap(({ id, name }) => [id, name])];
      const hint = [...others, ...suiteNames].includes(filter) ? ` ${WHAT_A_CASE_IS}` : suggest(filter, names);
      throw new UnmatchedFilter(filter, hint || ' To see them all: goldstage --list');
    }
    for (const folder of matched) chosen.add(folder);
  }
  return cases.filter((folder) => chosen.has(folder));
}

function byTags(cases: Case[], tags: string[]): Case[] {
  if (tags.length === 0) return cases;
  // A case whose case.json is broken may well have the tag: leaving it out would hide its error.
  const chosen = cases.filter((each) => each.invalid !== null || tags.some((tag) => each.tags.includes(tag)));
  const known = new Set(cases.flatMap((each) => each.tags));
  const unknown = tags.find((tag) => !known.has(tag));
  if (unknown === undefined || chosen.some((each) => each.invalid !== null)) return chosen;
  throw new UsageError(`No selected case has the tag "${unknown}".${suggest(unknown, known)}`);
}

/** The one case that a command's argument names. */
export function selectOneCase(root: string, found: Found, filter: string, cwd = root): Case {
  const [only, ...others] = selectCases(root, found, { filters: [filter], cwd });
  if (only && others.length === 0) return only;
  throw new UsageError(`"${filter}" selects ${others.length + 1} cases. Name one, such as ${only?.id}.`);
}

/** The selected cases, read, in the order found. A filter or tag that selects nothing is a UsageError. */
export function selectCases(root: string, found: Found, { filters, tags = [], cwd = root }: Selection): Case[] {
  if (found.cases.length === 0) throw new UsageError(`There are no cases in ${root}. ${WHAT_A_CASE_IS}`);
  return byTags(byFilters(root, found, filters, cwd).map(readCase), tags);
}
