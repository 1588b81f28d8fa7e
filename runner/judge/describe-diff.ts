import { formatCell, SEPARATOR } from '../dumps/table-line.js';
import type { Diff, LineChange, RowChange, TableDiff, TextDiff } from '../model/report.js';
import { plural } from '../system/plural.js';
import { rowsInBrief } from './diff/rows-kept.js';
import { describeSize, type OddCell } from './size/describe-size.js';

/** Marks the pieces of a diff. They are the user's text, so a painter for a terminal also escapes them. */
export type Painter = Record<'removed' | 'added' | 'faint' | 'plain', (text: string) => string>;

const same = (text: string) => text;
const UNPAINTED: Painter = { removed: same, added: same, faint: same, plain: same };

function describeCounts(diff: Diff): string {
  const unit = diff.kind === 'table' ? 'row' : 'line';
  const changed = diff.kind === 'table' ? diff.changed : 0;
  const counts = { changed, added: diff.added, removed: diff.removed };
  const phrases: string[] = [];
  for (const [what, count] of Object.entries(counts)) {
    if (count === 0) continue;
    const amount = phrases.length === 0 ? plural(count, unit) : count;
    phrases.push(`${amount} ${what}`);
  }
  return phrases.join(', ');
}

/** In a few words, such as `3 rows changed, 1 added`. */
export function summariseDiff(diff: Diff): string {
  const time = diff.time && `first in dump ${diff.time.first} of ${diff.time.of}`;
  const summary = [diff.note, describeCounts(diff), time].filter(Boolean).join('; ');
  if (diff.section === null) return summary;
  return `${diff.section}: ${summary}`;
}

/** By its key, such as `document=536365 product=85123A`, or else by its line. */
function nameRow(cells: string[], line: number, { key, columns }: TableDiff): string {
  if (key.length === 0) return `line ${line}`;
  const pairs = key.map((name) => `${formatCell(name)}=${cells[columns.indexOf(name)]}`);
  return pairs.join(' ');
}

function describeRow({ line, expected, actual, changed }: RowChange, diff: TableDiff, paint: Painter): string {
  if (!expected) return paint.added(`+ ${actual?.join(SEPARATOR)}`);
  if (!actual) return paint.removed(`- ${expected.join(SEPARATOR)}`);

  const cells = changed.map((column) => {
    const name = paint.plain(formatCell(diff.columns[column] ?? ''));
    const before = paint.removed(expected[column] ?? '');
    const after = paint.added(actual[column] ?? '');
    return `${name}  ${before} → ${after}`;
  });
  const rowName = paint.plain(nameRow(expected, line, diff));
  return [rowName, ...cells].join('   ');
}

function isShownWhole(row: RowChange): boolean {
  return !row.expected || !row.actual;
}

function oddCellsIn(diff: TableDiff, column: string): OddCell[] {
  const index = diff.columns.indexOf(column);
  const rows = diff.rows.filter(({ odd }) => odd?.includes(index));
  return rows.map(({ expected, actual, line }) => ({
    before: expected?.[index] ?? '',
    after: actual?.[index] ?? '',
    place: nameRow(expected ?? [], line, diff),
  }));
}

/** A line for each changed column of numbers. */
export function describeSizes(diff: Diff): string[] {
  if (diff.kind === 'text') return [];
  const sizes = diff.sizes ?? [];
  return sizes.map((size) => describeSize({ ...size, column: formatCell(size.column) }, oddCellsIn(diff, size.column)));
}

function briefRows(diff: TableDiff): RowChange[] {
  return diff.rows.slice(0, rowsInBrief(diff.columns));
}

/** How many rows or lines differ beyond those that `describeDiff` shows. */
export function countLeftOut(diff: Diff): number {
  if (diff.kind === 'table') return diff.changed + diff.added + diff.removed - briefRows(diff).length;
  const shown = diff.lines.filter((change) => !isContext(change));
  return diff.added + diff.removed - shown.length;
}

function describeRows(diff: TableDiff, paint: Painter): string[] {
  const rows = briefRows(diff);
  const lines = rows.map((row) => describeRow(row, diff, paint));

  const firstWhole = rows.findIndex(isShownWhole);
  if (firstWhole !== -1) {
    const header = diff.columns.map(formatCell).join(SEPARATOR);
    lines.splice(firstWhole, 0, paint.faint(`  ${header}`));
  }

  const leftOut = countLeftOut(diff);
  if (leftOut > 0) lines.push(paint.faint(`… and ${plural(leftOut, 'more row')}`));
  return [...describeSizes(diff).map(paint.plain), ...lines];
}

function isContext({ sign }: LineChange): boolean {
  return sign === ' ';
}

function hasGapBetween(previous: LineChange, next: LineChange): boolean {
  return isContext(previous) && isContext(next) && next.line > previous.line + 1;
}

function describeLines(diff: TextDiff, paint: Painter): string[] {
  const painters = { '+': paint.added, '-': paint.removed, ' ': paint.faint };
  const lines: string[] = [];
  for (const [index, change] of diff.lines.entries()) {
    const previous = diff.lines[index - 1];
    if (previous && hasGapBetween(previous, change)) lines.push(paint.faint(`@ line ${change.line}`));
    lines.push(painters[change.sign](`${change.sign} ${change.text}`));
  }

  const leftOut = countLeftOut(diff);
  if (leftOut > 0) lines.push(paint.faint(`… and ${plural(leftOut, 'more line')}`));
  return lines;
}

/** The size of a diff's changes, its first rows or lines, and how many more there are. */
export function describeDiff(diff: Diff, paint: Painter = UNPAINTED): string[] {
  if (diff.kind === 'table') return describeRows(diff, paint);
  return describeLines(diff, paint);
}

/** Diffs as plain text, each under a line that starts with `place(line)`. */
export function diffsAsText(diffs: readonly Diff[], place: (line: number) => string): string {
  const lines: string[] = [];
  for (const diff of diffs) {
    lines.push(`${place(diff.line)}: ${summariseDiff(diff)}`);
    for (const detail of describeDiff(diff)) lines.push(`  ${detail}`);
  }
  return lines.join('\n');
}
