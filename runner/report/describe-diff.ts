import { formatCell, SEPARATOR } from '../dumps/table-line.js';
import { plural } from './plural.js';
import type { Diff, RowChange, TableDiff, TextDiff } from './report.js';

/** Marks the pieces of a diff. They are the user's text, so a painter for a terminal also escapes them. */
export type Painter = Record<'removed' | 'added' | 'faint' | 'plain', (text: string) => string>;

const same = (text: string) => text;
const UNPAINTED: Painter = { removed: same, added: same, faint: same, plain: same };

/** In a few words, such as `3 rows changed, 1 added`. */
export function summariseDiff(diff: Diff): string {
  const counts = { changed: diff.kind === 'table' ? diff.changed : 0, added: diff.added, removed: diff.removed };
  const phrases = Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(
      ([what, count], index) => `${index > 0 ? count : plural(count, diff.kind === 'table' ? 'row' : 'line')} ${what}`,
    );
  const summary = [diff.note, phrases.join(', ')].filter(Boolean).join('; ');
  return diff.section === null ? summary : `${diff.section}: ${summary}`;
}

function describeRow({ line, expected, actual, changed }: RowChange, diff: TableDiff, paint: Painter): string {
  if (!expected) return paint.added(`+ ${actual?.join(SEPARATOR)}`);
  if (!actual) return paint.removed(`- ${expected.join(SEPARATOR)}`);
  const key = diff.key.map((name) => `${formatCell(name)}=${expected[diff.columns.indexOf(name)]}`).join(' ');
  const cells = changed.map((column) => {
    const name = paint.plain(formatCell(diff.columns[column] ?? ''));
    return `${name}  ${paint.removed(expected[column] ?? '')} → ${paint.added(actual[column] ?? '')}`;
  });
  return [paint.plain(key || `line ${line}`), ...cells].join('   ');
}

function describeRows(diff: TableDiff, paint: Painter): string[] {
  const lines = diff.rows.map((row) => describeRow(row, diff, paint));
  const firstWhole = diff.rows.findIndex((row) => !row.expected || !row.actual);
  if (firstWhole !== -1) lines.splice(firstWhole, 0, paint.faint(`  ${diff.columns.map(formatCell).join(SEPARATOR)}`));
  const more = diff.changed + diff.added + diff.removed - diff.rows.length;
  return more > 0 ? [...lines, paint.faint(`… and ${plural(more, 'more row')}`)] : lines;
}

function describeLines(diff: TextDiff, paint: Painter): string[] {
  const painters = { '+': paint.added, '-': paint.removed, ' ': paint.faint };
  const lines = diff.lines.flatMap(({ sign, line, text }, index) => {
    const skipped = index > 0 && line > (diff.lines[index - 1]?.line ?? 0) + 1 && sign === ' ';
    const gap = skipped && diff.lines[index - 1]?.sign === ' ' ? [paint.faint(`@ line ${line}`)] : [];
    return [...gap, painters[sign](`${sign} ${text}`)];
  });
  const more = diff.added + diff.removed - diff.lines.filter(({ sign }) => sign !== ' ').length;
  return more > 0 ? [...lines, paint.faint(`… and ${plural(more, 'more line')}`)] : lines;
}

/** The rows or lines that a diff kept, and how many it left out. */
export function describeDiff(diff: Diff, paint: Painter = UNPAINTED): string[] {
  return diff.kind === 'table' ? describeRows(diff, paint) : describeLines(diff, paint);
}

/** Diffs as plain text, each under a line that starts with `place(line)`. */
export function diffsAsText(diffs: readonly Diff[], place: (line: number) => string): string {
  return diffs
    .flatMap((diff) => [
      `${place(diff.line)}: ${summariseDiff(diff)}`,
      ...describeDiff(diff).map((line) => `  ${line}`),
    ])
    .join('\n');
}
