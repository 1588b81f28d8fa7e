import { groupBy } from '../system/group-by.js';

/** Suite name → its cases, in the order given. */
export function bySuite<Case extends { id: string }>(cases: readonly Case[]): Map<string, Case[]> {
  return groupBy(cases, ({ id }) => id.slice(0, id.indexOf('/')));
}
