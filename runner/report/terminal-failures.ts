import { type FailureGroup, groupFailures } from './group-failures.js';
import { plural } from './plural.js';
import type { CaseReport } from './report.js';
import { caseLines, caseTitle } from './terminal-case.js';
import type { Style } from './terminal-style.js';
import { terminalLine } from './terminal-text.js';

const SMALLEST_GROUP = 3;
const MAX_IN_FULL = 25;
const MAX_TITLES = 50;
const MAX_LISTED = 300;
const WIDTH = 100;

/** Ids, several to a line. */
export function idLines(cases: readonly { id: string }[]): string[] {
  const ids = cases.map(({ id }) => terminalLine(id)).sort(new Intl.Collator('en', { numeric: true }).compare);
  const words = ids.length > MAX_LISTED ? [...ids.slice(0, MAX_LISTED), `… and ${ids.length - MAX_LISTED} more`] : ids;
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < WIDTH) lines[lines.length - 1] = `${last}  ${word}`;
    else lines.push(`  ${word}`);
  }
  return lines;
}

function groupLines({ cause, cases: [smallest, ...rest] }: FailureGroup, style: Style): string[] {
  if (!smallest) return [];
  const shown = caseLines(smallest, false, style);
  if (rest.length === 0) return shown;
  const title = style.strong(terminalLine(`${rest.length + 1} cases ${cause}.`));
  const which = smallest.status === 'error' ? 'One of them' : 'The smallest';
  return [`${title} ${which}:`, ...shown, `The other ${rest.length}:`, ...idLines(rest).map(style.faint)];
}

function briefLine({ cause, cases }: FailureGroup, style: Style): string[] {
  const others = cases.length > 1 ? style.faint(terminalLine(` (${cases.length} cases ${cause})`)) : '';
  return cases.slice(0, 1).map((report) => caseTitle(report, style) + others);
}

/** Every case that did not pass, as paragraphs. Unless `verbose`, cases that share a cause are shown by one of them. */
export function failureParagraphs(cases: readonly CaseReport[], verbose: boolean, style: Style): string[][] {
  if (verbose) return cases.filter(({ status }) => status !== 'pass').map((report) => caseLines(report, true, style));
  const groups = groupFailures(cases)
    .flatMap((group) =>
      group.cases.length >= SMALLEST_GROUP ? [group] : group.cases.map((report) => ({ ...group, cases: [report] })),
    )
    .sort((a, b) => b.cases.length - a.cases.length);
  const paragraphs = groups.slice(0, MAX_IN_FULL).map((group) => groupLines(group, style));
  const rest = groups.slice(MAX_IN_FULL);
  if (rest.length === 0) return paragraphs;
  const count = rest.reduce((sum, group) => sum + group.cases.length, 0);
  const titles = rest.slice(0, MAX_TITLES).flatMap((group) => briefLine(group, style));
  if (rest.length > MAX_TITLES) titles.push('…');
  return [...paragraphs, [`${plural(count, 'more case')} did not pass; --verbose shows each in full.`, ...titles]];
}
