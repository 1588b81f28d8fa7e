import type { Problem, RowChange, Status, TableDiff } from '../../model/report.js';
import type { PageCase } from '../page-data.js';

export interface Filter {
  status: Status | null;
  cause: number | null;
  search: string;
}

export const NO_FILTER: Filter = { status: null, cause: null, search: '' };

const searchTexts = new Map<PageCase, string>();

/** A row as a search sees it. `id=7` finds it too, since that is how messages name it. */
export function rowText({ expected, actual }: RowChange, { columns, key }: TableDiff): string {
  const cells = expected ?? actual ?? [];
  const named = key.map((name) => `${name}=${cells[columns.indexOf(name)]}`);
  return [...named, ...(expected ?? []), ...(actual ?? [])].join('\n').toLowerCase();
}

function textsOfProblem({ kind, stage, message, diffs }: Problem): (string | null)[] {
  const tables = diffs.filter((diff) => diff.kind === 'table');
  const rows = tables.flatMap((diff) => diff.rows.map((row) => rowText(row, diff)));
  return [kind, stage, message, ...rows];
}

function searchTextOf(each: PageCase): string {
  let text = searchTexts.get(each);
  if (text === undefined) {
    const problems = each.problems.flatMap(textsOfProblem);
    text = [each.id, each.description, ...problems, ...each.warnings].join('\n').toLowerCase();
    searchTexts.set(each, text);
  }
  return text;
}

export function searchWords({ search }: Filter): string[] {
  return search.toLowerCase().split(/\s+/).filter(Boolean);
}

/** Every word of the search must be in the case's id, description, problems, changed rows or warnings. */
export function matcher(filter: Filter): (each: PageCase) => boolean {
  const { status, cause } = filter;
  const words = searchWords(filter);
  return (each) =>
    (status === null || each.status === status) &&
    (cause === null || each.cause === cause) &&
    words.every((word) => searchTextOf(each).includes(word));
}
