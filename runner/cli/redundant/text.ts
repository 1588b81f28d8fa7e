import type { Redundancy } from '../../commands/redundant/survey-redundancy.js';
import { gistOf } from '../../judge/gist.js';
import type { Style } from '../../report/terminal-style.js';
import { unexaminedParagraphs } from '../../report/unexamined.js';
import { plural } from '../../system/plural.js';
import { terminalLine } from '../../system/terminal-text.js';

const MOST_LINES = 100;

/** One paragraph, or none for an empty list. */
function list(title: string, items: string[], style: Style): string[] {
  if (items.length === 0) return [];
  const shown = items.slice(0, MOST_LINES);
  if (items.length > MOST_LINES) shown.push(`… and ${items.length - MOST_LINES} more, which --json lists`);
  const lines = [style.strong(title), ...shown.map((item) => `  ${terminalLine(item)}`)];
  return [lines.join('\n')];
}

function coveredLines(redundant: Redundancy['redundant']): string[] {
  const width = redundant.reduce((most, { id }) => Math.max(most, id.length), 0);
  return redundant.map(({ id, coveredBy }) => `${id.padEnd(width)}  covered by ${coveredBy.join(', ')}`);
}

function placeOf({ file, line, endLine }: Redundancy['unreached'][number]): string {
  return endLine > line ? `${file}:${line}-${endLine}` : `${file}:${line}`;
}

function stageLine({ suite, stage }: Redundancy['emptyStages'][number]): string {
  return `stage ${stage} of ${suite}`;
}

function untriedLine({ id, message }: Redundancy['untried'][number]): string {
  return `${id}: ${gistOf(message).join(' ')}`;
}

function countsLine({ keep, redundant }: Redundancy): string {
  const counts = `${plural(keep.length, 'case')} to keep, ${redundant.length} redundant.`;
  if (redundant.length === 0) return counts;
  return `${counts} Nothing was deleted: a case that runs the same code may still check other arithmetic.`;
}

/** What `redundant` prints. */
export function redundantText(found: Redundancy, style: Style): string {
  const paragraphs = [
    ...list('Keep:', found.keep, style),
    ...list('Redundant:', coveredLines(found.redundant), style),
    ...list('No case reaches:', found.unreached.map(placeOf), style),
    ...list('Empty in every case:', found.emptyStages.map(stageLine), style),
    ...list('Kept, since no mutant could be tried on them:', found.untried.map(untriedLine), style),
    ...list('Kept whole, since they run no JavaScript and send no SQL to measure:', found.unmeasured, style),
    ...found.warnings.map((warning) => `${style.warning('WARNING')} ${style.plain(warning)}`),
    ...unexaminedParagraphs(found.errors, style),
    countsLine(found),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}
