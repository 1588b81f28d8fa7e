import { type FailureGroup, groupFailures } from '../judge/group-failures.js';
import { type CaseReport, exitCodeOf, type RunReport } from '../model/report.js';
import { plural } from '../system/plural.js';
import { shorten } from '../system/shorten.js';
import { terminalLine, terminalText } from '../system/terminal-text.js';
import { characterReference, markupText } from './markup-text.js';
import { orphanProblems, plainSummary } from './plain-summary.js';
import { headline } from './terminal-case.js';

/** GitHub shows ten errors of a step, and drops a summary of more than 1 MiB whole. */
const MAX_ANNOTATIONS = 10;
const MAX_SUMMARY_BYTES = 900_000;
const MAX_GROUPS = 30;
const MAX_LISTED = 30;
const MAX_MESSAGE = 4000;
const MAX_NAME = 250;

interface Annotation {
  title: string;
  message: string;
  file: string;
  line: number | null;
}

const messageOfCase = ({ problems }: CaseReport) => problems.map(({ message }) => message).join('\n\n');

function property(name: string, value: string): string {
  return `${name}=${terminalLine(value).replace(/[%:,]/g, encodeURIComponent)}`;
}

function workflowCommand({ title, message, file, line }: Annotation, prefix: string): string {
  const properties: string[] = [];
  if (file !== '') {
    properties.push(property('file', prefix + file));
    if (line !== null) properties.push(`line=${line}`);
  }
  properties.push(property('title', shorten(title, MAX_NAME)));
  const data = shorten(terminalText(message), MAX_MESSAGE).replace(/[%\n]/g, encodeURIComponent);
  return `::error ${properties.join(',')}::${data}\n`;
}

function annotationOf(report: CaseReport): Annotation {
  const [first] = report.problems;
  // A missing file is not in the repository, and an error is not the fault of a file that differs after it.
  const file = first?.kind === 'missing' ? '' : (first?.file ?? '');
  return {
    title: `${report.id}: ${headline(report)}`,
    message: messageOfCase(report),
    file,
    line: first?.line ?? null,
  };
}

/**
 * Workflow commands, one a line. The smallest case of each cause comes before a second of any. `prefix` leads from
 * the repository to the project, such as `services/erp/`.
 */
export function githubAnnotations(report: RunReport, prefix: string): string {
  const ranked = groupFailures(report.cases).flatMap(({ cases }) => cases.map((each, rank) => ({ each, rank })));
  const annotations = [
    ...ranked.sort((a, b) => a.rank - b.rank).map(({ each }) => annotationOf(each)),
    ...orphanProblems(report).map((orphan) => ({ ...orphan, title: 'A golden file without a case', line: null })),
  ];
  const shown = annotations.slice(0, MAX_ANNOTATIONS);
  return shown.map((annotation) => workflowCommand(annotation, prefix)).join('');
}

/** On one line, with no character that Markdown or HTML acts on. */
function inline(text: string): string {
  return shorten(terminalLine(text), MAX_NAME).replace(/[^\p{L}\p{N} ,/]/gu, characterReference);
}

const code = (text: string) => `<code>${inline(text)}</code>`;

function firstFew(items: string[], show: (item: string) => string): string[] {
  const shown = items.slice(0, MAX_LISTED).map(show);
  const more = items.length - shown.length;
  return more > 0 ? [...shown, `and ${more} more`] : shown;
}

function bulletList(items: string[]): string {
  const bullets = firstFew(items, inline).map((item) => `<li>${item}</li>`);
  return `<ul>${bullets.join('')}</ul>`;
}

/** Markdown leaves a block that starts with <pre> alone up to its end tag, blank lines included. */
function preformatted(text: string): string {
  return `<pre>${markupText(shorten(text, MAX_MESSAGE))}</pre>`;
}

function idList(cases: readonly CaseReport[]): string {
  const ids = cases.map(({ id }) => id);
  return firstFew(ids, code).join(', ');
}

function groupSection({ cause, cases, sizes, outliers }: FailureGroup): string {
  const [smallest, ...others] = cases;
  if (!smallest) return '';
  const status = smallest.status === 'error' ? 'ERROR' : 'FAIL';
  const title = `<b>${status}</b> ${code(smallest.id)} ${inline(headline(smallest))}`;
  const blocks = [`<details open><summary>${title}</summary>`, preformatted(messageOfCase(smallest))];
  if (others.length > 0) {
    blocks.push(`<p>${cases.length} cases ${inline(cause)}. The others: ${idList(others)}</p>`);
    if (sizes.length > 0) blocks.push(preformatted(sizes.join('\n')));
    if (outliers.length > 0) blocks.push(`<p><b>Unlike the rest:</b> ${idList(outliers)}</p>`);
  }
  return [...blocks, '</details>'].join('\n\n');
}

/** Markdown for the page of a workflow run. */
export function githubSummary(report: RunReport): string {
  const { totals, notices } = plainSummary(report);
  const remarks = [...orphanProblems(report).map(({ message }) => message), ...notices];
  const mark = exitCodeOf(report) === 0 ? '✅' : '❌';
  const blocks = [`### ${mark} goldstage: ${inline(totals)}`];
  if (remarks.length > 0) blocks.push(bulletList(remarks));
  const groups = groupFailures(report.cases);
  let room = MAX_SUMMARY_BYTES - Buffer.byteLength(blocks.join(''));
  for (const [index, group] of groups.entries()) {
    const section = groupSection(group);
    room -= Buffer.byteLength(section);
    if (index === MAX_GROUPS || room < 0) {
      blocks.push(`… and ${plural(groups.length - index, 'more cause')}. The log and the HTML report have more.`);
      break;
    }
    blocks.push(section);
  }
  return `${blocks.join('\n\n')}\n\n`;
}
