import type { ReviewEvent } from '../../commands/review/review-output.js';
import type { Question, ReviewTotals } from '../../judge/review.js';
import { caseLines } from '../../report/terminal-case.js';
import { idLines, sizeLines } from '../../report/terminal-failures.js';
import type { Style } from '../../report/terminal-style.js';
import { plural } from '../../system/plural.js';
import { terminalLine } from '../../system/terminal-text.js';

/** How the case stands among the others of its cause. */
function groupLines({ report, group }: Question, style: Style): string[] {
  if (group.cases.length === 1) return [];
  const lines = [terminalLine(`${group.cases.length} cases ${group.cause}.`), ...sizeLines(group)];
  if (group.outliers.includes(report)) return [...lines, style.warning('This case changes unlike the rest.')];
  if (group.outliers.length === 0) return lines;
  return [...lines, `Unlike the rest, and asked about one by one: ${plural(group.outliers.length, 'case')}.`];
}

export function questionLines(question: Question, style: Style): string[] {
  const { report, position, total, alike } = question;
  const choice = (key: string, meaning: string) => `${style.strong(key)} ${meaning}`;
  const lines = [
    '',
    style.faint(`${position} of ${total}`),
    ...caseLines(report, true, style),
    ...groupLines(question, style),
  ];
  const choices = [choice('a', 'accept'), choice('r', 'reject'), choice('s', 'skip')];
  if (alike.length > 0) {
    const all = alike.length + 1;
    lines.push(`The same kind of change in ${plural(alike.length, 'more case')}:`);
    lines.push(...idLines(alike).map(style.faint));
    choices.push(choice('A', `accept all ${all}`), choice('S', `skip all ${all}`));
  }
  choices.push(choice('q', 'quit'));
  return [...lines, choices.join('   ')];
}

export function decisionLines(event: ReviewEvent, style: Style): string[] {
  if (event.kind === 'accepted') return event.files.map((file) => `updated ${terminalLine(file)}`);
  return [`${style.warning('refused')} ${terminalLine(`${event.id}: ${event.reason}`)}`];
}

export function reviewTotalsLine(totals: ReviewTotals): string {
  const counted = Object.entries(totals).filter(([, count]) => count > 0);
  if (counted.length === 0) return 'Nothing to review: no run has left output that could be blessed.';
  const counts = counted.map(([what, count]) => `${count} ${what}`);
  return `\n${counts.join(', ')}`;
}
