import { type FailureGroup, groupFailures } from '../judge/group-failures.js';
import type { CaseReport } from '../model/report.js';
import { plural } from '../system/plural.js';
import { sumOf } from '../system/sum-of.js';
import { terminalLine } from '../system/terminal-text.js';
import { caseLines, caseTitle } from './terminal-case.js';
import type { Style } from './terminal-style.js';

const SMALLEST_GROUP = 3;
const MAX_IN_FULL = 25;
const MAX_OUTLIERS_IN_FULL = 3;
const MAX_TITLES = 50;
const MAX_LISTED = 300;
const WIDTH = 100;

/** Ids, several to a line. */
export function idLines(cases: readonly { id: string }[]): string[] {
  const naturalOrder = new Intl.Collator('en', { numeric: true }).compare;
  const ids = cases.map(({ id }) => terminalLine(id)).sort(naturalOrder);
  const words = ids.slice(0, MAX_LISTED);
  if (ids.length > MAX_LISTED) words.push(`… and ${ids.length - MAX_LISTED} more`);
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    const fitsOnLast = last !== undefined && last.length + word.length < WIDTH;
    if (fitsOnLast) lines[lines.length - 1] = `${last}  ${word}`;
    else lines.push(`  ${word}`);
  }
  return lines;
}

export function sizeLines({ sizes }: FailureGroup): string[] {
  return sizes.map((line) => `  ${terminalLine(line)}`);
}

/** Every stage is expanded, since the odd change may be in any of them. */
function outlierLines(outliers: readonly CaseReport[], style: Style): string[] {
  if (outliers.length === 0) return [];
  const shown = outliers.slice(0, MAX_OUTLIERS_IN_FULL).flatMap((report) => caseLines(report, true, style));
  const others = outliers.slice(MAX_OUTLIERS_IN_FULL);
  const listed = others.length > 0 ? ['Also unlike the rest:', ...idLines(others)] : [];
  return [style.warning(`Unlike the rest, ${plural(outliers.length, 'case')}:`), ...shown, ...listed];
}

function usualLines([smallest, ...rest]: readonly CaseReport[], style: Style): string[] {
  if (!smallest) return [];
  const shown = caseLines(smallest, false, style);
  if (rest.length === 0) return shown;
  return [...shown, `The other ${rest.length}:`, ...idLines(rest).map(style.faint)];
}

function groupLines(group: FailureGroup, style: Style): string[] {
  const { cause, cases, outliers } = group;
  const [first] = cases;
  if (!first) return [];
  if (cases.length === 1) return caseLines(first, outliers.includes(first), style);

  const title = style.strong(terminalLine(`${cases.length} cases ${cause}.`));
  const which = first.status === 'error' ? 'One of them:' : 'The smallest:';
  const heading = group.sizes.length === 0 ? [`${title} ${which}`] : [title, ...sizeLines(group), which];
  const usual = cases.slice(0, cases.length - outliers.length);
  return [...heading, ...usualLines(usual, style), ...outlierLines(outliers, style)];
}

function briefLine({ cause, cases }: FailureGroup, style: Style): string[] {
  const others = cases.length > 1 ? style.faint(terminalLine(` (${cases.length} cases ${cause})`)) : '';
  return cases.slice(0, 1).map((report) => caseTitle(report, style) + others);
}

/** A few cases are shown one by one, even if they share a cause. */
function splitIfSmall(group: FailureGroup): FailureGroup[] {
  if (group.cases.length >= SMALLEST_GROUP) return [group];
  return group.cases.map((report) => ({ ...group, cases: [report] }));
}

function briefParagraph(groups: FailureGroup[], style: Style): string[] {
  const count = sumOf(groups, ({ cases }) => cases.length);
  const titles = groups.slice(0, MAX_TITLES).flatMap((group) => briefLine(group, style));
  if (groups.length > MAX_TITLES) titles.push('…');
  return [`${plural(count, 'more case')} did not pass; --verbose shows each in full.`, ...titles];
}

/** Every case that did not pass, as paragraphs. Unless `verbose`, cases that share a cause are shown by one of them. */
export function failureParagraphs(cases: readonly CaseReport[], verbose: boolean, style: Style): string[][] {
  if (verbose) {
    const failing = cases.filter(({ status }) => status !== 'pass');
    return failing.map((report) => caseLines(report, true, style));
  }
  const groups = groupFailures(cases).flatMap(splitIfSmall);
  groups.sort((a, b) => b.cases.length - a.cases.length);
  const paragraphs = groups.slice(0, MAX_IN_FULL).map((group) => groupLines(group, style));
  const rest = groups.slice(MAX_IN_FULL);
  if (rest.length > 0) paragraphs.push(briefParagraph(rest, style));
  return paragraphs;
}
