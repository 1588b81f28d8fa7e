import type { Redundancy } from '../curate/redundant/find-redundant.js';
import { plural } from './plural.js';
import type { Style } from './terminal-style.js';
import { terminalLine } from './terminal-text.js';
import { unexaminedParagraphs } from './unexamined.js';

const MOST_LINES = 100;

function list(title: string, lines: string[], style: Style): string[] {
  if (lines.length === 0) return [];
  const more = lines.length > MOST_LINES ? [`… and ${lines.length - MOST_LINES} more, which --json lists`] : [];
  return [
    [style.strong(title), ...[...lines.slice(0, MOST_LINES), ...more].map((line) => `  ${terminalLine(line)}`)].join(
      '\n',
    ),
  ];
}

/** What `redundant` prints. */
export function redundantText({ keep, redundant, unreached, unmeasured, errors }: Redundancy, style: Style): string {
  const width = redundant.reduce((most, { id }) => Math.max(most, id.length), 0);
  const paragraphs = [
    ...list('Keep:', keep, style),
    ...list(
      'Redundant:',
      redundant.map(({ id, coveredBy }) => `${id.padEnd(width)}  covered by ${coveredBy.join(', ')}`),
      style,
    ),
    ...list(
      'No case reaches:',
      unreached.map(({ file, line, endLine }) => `${file}:${line}${endLine > line ? `-${endLine}` : ''}`),
      style,
    ),
    ...list('Kept whole, since they run no JavaScript and send no SQL to measure:', unmeasured, style),
    ...unexaminedParagraphs(errors, style),
    `${plural(keep.length, 'case')} to keep, ${redundant.length} redundant.` +
      (redundant.length > 0
        ? ' Nothing was deleted: a case that runs the same code may still check other arithmetic.'
        : ''),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}
