import { remember } from '../system/remember.js';

/** Suite name → its cases, in the order given. */
export function bySuite<Case extends { id: string }>(cases: readonly Case[]): Map<string, Case[]> {
  const suites = new Map<string, Case[]>();
  for (const each of cases) remember(suites, each.id.slice(0, each.id.indexOf('/')), () => []).push(each);
  return suites;
}
