import { type FailureGroup, groupFailures } from './group-failures.js';
import { characterReference, markupText } from './markup-text.js';
import { orphanProblems, plainSummary } from './plain-summary.js';
import { plural } from './plural.js';
import { type CaseReport, exitCodeOf, type RunReport } from './report.js';
import { headline } from './terminal-case.js';
import { terminalLine, terminalText } from './terminal-text.js';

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

const cut = (text: string, limit: number) => (text.length > limit ? `${text.slice(0, limit)}…` : text);
const messageOfCase = ({ problems }: CaseReport) => problems.map(({ message }) => message).join('\n\n');

function workflowCommand({ title, message, file, line }: Annotation, prefix: string): string {
  const property = (text: string) => terminalLine(text).replace(/[%:,]/g, encodeURIComponent);
  const place = file === '' ? '' : `file=${property(prefix + file)},${line === null ? '' : `line=${line},`}`;
  const data = cut(terminalText(message), MAX_MESSAGE).replace(/[%\n]/g, encodeURIComponent);
  return `::error ${place}title=${property(cut(title, MAX_NAME))}::${data}\n`;
}

function annotationOf(report: CaseReport): Annotation {
  const [first] = report.problems;
  // A missing file is not in the repository, and an error is not the fault of a file that differs after it.
  const file = (first?.kind !== 'missing' && first?.file) || '';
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
  return cut(terminalLine(text), MAX_NAME).replace(/[^\p{L}\p{N} ,/]/gu, characterReference);
}

const code = (text: string) => `<code>${inline(text)}</code>`;

function firstFew(items: string[], show: (item: string) => string): string[] {
  const more = items.length - MAX_LISTED;
  return [...items.slice(0, MAX_LISTED).map(show), ...(more > 0 ? [`and ${more} more`] : [])];
}

function groupSection({ cause, cases }: FailureGroup): string {
  const [smallest, ...others] = cases;
  if (!smallest) return '';
  const title = `<b>${smallest.status === 'error' ? 'ERROR' : 'FAIL'}</b> ${code(smallest.id)} ${inline(headline(smallest))}`;
  const ids = others.map(({ id }) => id);
  return [
    `<details open><summary>${title}</summary>`,
    // Markdown leaves a block that starts with <pre> alone up to its end tag, blank lines included.
    `<pre>${markupText(cut(messageOfCase(smallest), MAX_MESSAGE))}</pre>`,
    ...(ids.length > 0
      ? [`<p>${cases.length} cases ${inline(cause)}. The others: ${firstFew(ids, code).join(', ')}</p>`]
      : []),
    '</details>',
  ].join('\n\n');
}

/** Markdown for the page of a workflow run. */
export function githubSummary(report: RunReport): string {
  const { totals, notices } = plainSummary(report);
  const remarks = [...orphanProblems(report).map(({ message }) => message), ...notices];
  const blocks = [`### ${exitCodeOf(report) === 0 ? '✅' : '❌'} goldstage: ${inline(totals)}`];
  if (remarks.length > 0)
    blocks.push(
      `<ul>${firstFew(remarks, inline)
        .map((item) => `<li>${item}</li>`)
        .join('')}</ul>`,
    );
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
