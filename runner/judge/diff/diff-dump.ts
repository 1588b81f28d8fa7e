import { agrees } from '../../dumps/agrees.js';
import { asSection, goldenText, parseSections, type RenderedResult, type Section } from '../../dumps/golden-file.js';
import type { Rendered } from '../../dumps/render-dump.js';
import type { TableShape } from '../../dumps/shape-dump.js';
import { countLines, linesOf } from '../../dumps/stored-text.js';
import { formatLine } from '../../dumps/table-line.js';
import type { Diff } from '../../model/report.js';
import { diffTable } from './diff-table.js';
import { diffText } from './diff-text.js';
import { detached } from './excerpt.js';
import { firstTimeThatDiffers } from './first-time.js';
import { AS_WRITTEN, type LabelView } from './match-labels.js';
import { unmatchedLines } from './unmatched-lines.js';

/** How a UTF-16 byte order mark reads as UTF-8. */
const MISREAD_UTF16_MARK = '\ufffd\ufffd';
const CONFLICT_MARKER = '<<<<<<<';

/** A stage that dumped the same columns each time is read as one table. */
function tableOf({ parts }: Rendered): TableShape | null {
  const first = parts[0]?.table;
  if (!first) return null;
  const header = formatLine(first.columns);
  const allAlike = parts.every(({ table }) => table && formatLine(table.columns) === header);
  return allAlike ? first : null;
}

function isUtf16(lines: string[]): boolean {
  const [firstLine = ''] = lines;
  return firstLine.startsWith(MISREAD_UTF16_MARK) && lines.some((line) => line.includes('\0'));
}

function isConflictMarker(line: string): boolean {
  return line === CONFLICT_MARKER || line.startsWith(`${CONFLICT_MARKER} `);
}

/** Names the two things that turn a whole file into noise. */
function diffOfDamagedFile(stored: string[], fresh: string[]): Diff | null {
  if (isUtf16(stored)) {
    return { ...diffText(stored, fresh), note: 'the file is UTF-16; save it as UTF-8', line: 1 };
  }
  const conflict = stored.findIndex(isConflictMarker);
  if (conflict === -1 || fresh.some(isConflictMarker)) return null;
  const note = 'the file holds merge conflict markers; resolve them, or bless the case again';
  return { ...diffText(stored, fresh), note, line: conflict + 1 };
}

function haveSameLines(stored: string[], fresh: string[]): boolean {
  const { removed, added } = unmatchedLines(stored, fresh);
  return removed.length === 0 && added.length === 0;
}

function diffLines(stored: string[], fresh: string[], table: TableShape | null): Diff {
  if (!table) return diffText(stored, fresh);
  const byRows = diffTable(stored, fresh, table);
  if (byRows) return byRows;

  const byLines = diffText(stored, fresh);
  if (haveSameLines(stored, fresh)) return { ...byLines, note: 'the same rows in another order' };
  return byLines;
}

/** Rows that differ only in their labels tie in the sort, and so change places when the labels do. */
function readAlike(stored: string[], fresh: string[], table: TableShape | null): boolean {
  if (table && !table.ordered) return haveSameLines(stored, fresh);
  return stored.length === fresh.length && stored.every((line, index) => line === fresh[index]);
}

function explain(storedText: string, rendered: Rendered, labels: LabelView): Diff {
  const storedAsWritten = linesOf(storedText);
  const freshAsWritten = linesOf(rendered.text);
  const damage = diffOfDamagedFile(storedAsWritten, freshAsWritten);
  if (damage) return damage;

  const table = tableOf(rendered);
  const stored = labels.stored(storedAsWritten);
  const fresh = labels.fresh(freshAsWritten);
  const wasRespelt = stored !== storedAsWritten;
  if (wasRespelt && readAlike(stored, fresh, table) && !readAlike(storedAsWritten, freshAsWritten, table)) {
    return { ...diffText([], []), line: 1, note: 'the same, but for the numbers of its labels' };
  }
  const diff = diffLines(stored, fresh, table);
  const time = firstTimeThatDiffers(stored, fresh, rendered.parts);
  return time ? { ...diff, time } : diff;
}

/** How a stored text differs from a rendered dump: no diff if they agree, else one. */
export function diffDump(stored: string, rendered: Rendered, labels = AS_WRITTEN): Diff[] {
  if (agrees(stored, rendered)) return [];
  return [explain(stored, rendered, labels)];
}

/** A diff of a section's body, with its lines counted from the start of the file. */
function inSection(diff: Diff, section: string, offset: number): Diff {
  const move = <Item extends { line: number }>(item: Item): Item => ({ ...item, line: item.line + offset });
  const moved = { ...move(diff), section };
  if (moved.kind === 'table') return { ...moved, rows: moved.rows.map(move) };
  return { ...moved, lines: moved.lines.map(move) };
}

function addedSection(heading: string, { text }: Rendered, offset: number): Diff {
  const diff = { ...diffText([], linesOf(text)), note: 'a new result' };
  return inSection(diff, heading, offset);
}

function removedSection({ heading, body, offset }: Section): Diff {
  const diff = { ...diffText(linesOf(body), []), note: 'no longer a result' };
  return inSection(diff, detached(heading), offset);
}

function headingOf({ name }: RenderedResult): string {
  return name ?? '';
}

/** Whether the headings that both sides have come once each, and in the same order. */
function headingsLineUp(sections: readonly Section[], results: readonly RenderedResult[]): boolean {
  const stored = sections.map(({ heading }) => heading);
  const fresh = results.map(headingOf);
  const inStoredOrder = stored.filter((heading) => fresh.includes(heading));
  const inFreshOrder = fresh.filter((heading) => stored.includes(heading));
  return inStoredOrder.join('\n') === inFreshOrder.join('\n');
}

function diffSections(
  stored: string,
  sections: readonly Section[],
  results: readonly RenderedResult[],
  labels: LabelView,
): Diff[] {
  const ofResults = results.flatMap((result) => {
    const heading = headingOf(result);
    const section = sections.find((each) => each.heading === heading);
    if (!section) return [addedSection(heading, result.rendered, countLines(stored))];
    const diffs = diffDump(section.body, asSection(result.rendered), labels);
    return diffs.map((diff) => inSection(diff, heading, section.offset));
  });
  const headings = results.map(headingOf);
  const gone = sections.filter(({ heading }) => !headings.includes(heading));
  return [...ofResults, ...gone.map(removedSection)];
}

/** How a golden file differs from a case's results: no diff if they agree, else one for each section that differs. */
export function diffGolden(stored: string, results: readonly RenderedResult[], labels = AS_WRITTEN): Diff[] {
  const [first] = results;
  const isBareDump = first?.name === null;
  if (isBareDump) return diffDump(stored, first.rendered, labels);

  const text = goldenText(results);
  if (stored === text) return [];
  const sections = parseSections(stored);
  if (sections && headingsLineUp(sections, results)) return diffSections(stored, sections, results, labels);
  return [explain(stored, { text, parts: [] }, labels)];
}
