import type { PageCase } from '../page-data.js';
import type { Status } from '../report.js';

export interface Filter {
  status: Status | null;
  cause: number | null;
  search: string;
}

export const NO_FILTER: Filter = { status: null, cause: null, search: '' };

const searchTexts = new Map<PageCase, string>();

function searchTextOf(each: PageCase): string {
  let text = searchTexts.get(each);
  if (text === undefined) {
    const problems = each.problems.flatMap(({ kind, stage, message }) => [kind, stage, message]);
    text = [each.id, each.description, ...problems, ...each.warnings].join('\n').toLowerCase();
    searchTexts.set(each, text);
  }
  return text;
}

/** Every word of the search must be in the case's id, description, problems or warnings. */
export function matcher({ status, cause, search }: Filter): (each: PageCase) => boolean {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return (each) =>
    (status === null || each.status === status) &&
    (cause === null || each.cause === cause) &&
    words.every((word) => searchTextOf(each).includes(word));
}
