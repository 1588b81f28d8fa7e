import type { Status } from '../../model/report.js';
import type { Filter } from './filter.js';

/** All that the address holds, so that a link or Back brings up the same screen. */
export interface PageScreen {
  caseId: string | null;
  filter: Filter;
}

const STATUSES: readonly Status[] = ['error', 'fail', 'pass'];

export function screenInAddress(): PageScreen {
  const fields = new URLSearchParams(location.hash.slice(1));
  const status = STATUSES.find((each) => each === fields.get('status')) ?? null;
  const cause = Number.parseInt(fields.get('cause') ?? '', 10);
  const search = fields.get('search') ?? '';
  return { caseId: fields.get('case'), filter: { status, cause: Number.isNaN(cause) ? null : cause, search } };
}

export function addressOf({ caseId, filter }: PageScreen): string {
  const fields = new URLSearchParams();
  if (caseId !== null) fields.set('case', caseId);
  if (filter.status !== null) fields.set('status', filter.status);
  if (filter.cause !== null) fields.set('cause', String(filter.cause));
  if (filter.search !== '') fields.set('search', filter.search);
  return `#${fields}`;
}

/** A `step` is one that Back undoes. A `continuation`, such as the next letter of a search, joins the last step. */
export type Move = 'step' | 'continuation';

export function writeAddress(screen: PageScreen, move: Move): void {
  const address = addressOf(screen);
  if (address === location.hash) return;
  if (move === 'step') history.pushState(null, '', address);
  else history.replaceState(null, '', address);
}
