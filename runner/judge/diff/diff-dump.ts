import { agrees } from '../../dumps/agrees.js';
import { asSection, goldenText, parseSections, type RenderedResult } from '../../dumps/golden-file.js';
import type { Rendered } from '../../dumps/render-dump.js';
import type { TableShape } from '../../dumps/shape-dump.js';
import { countLines, linesOf } from '../../dumps/stored-text.js';
import { formatLine } from '../../dumps/table-line.js';
import type { Diff } from '../../report/report.js';
import { diffTable } from './diff-table.js';
import { diffText } from './diff-text.js';
import { detached } from './excerpt.js';
import { unmatchedLines } from './unmatched-lines.js';

/** A stage that dumped the same columns each time is read as one table. */
function tableOf({ parts }: Rendered): TableShape | null {
  const first = parts[0]?.table;
  if (!first) return null;
  const header = formatLine(first.columns);
  return parts.every(({ table }) => table && formatLine(table.columns) === header) ? first : null;
}

/** Names the two things that turn a whole file into noise. */
function diagnose(stored: string[], fresh: string[]): Diff | null {
  const isMarker = (line: string) => /^<{7}( |$)/.test(line);
  const explained = (note: string, line: number): Diff => ({ ...diffText(stored, fresh), note, line });
  if (stored[0]?.startsWith('\ufffd\ufffd') && stored.some((line) => line.includes('\0'))) {
    return explained('the file is UTF-16; save it as UTF-8', 1);
  }
  const conflict = stored.findIndex(isMarker);
  if (conflict === -1 || fresh.some(isMarker)) return null;
  return explained('the file holds merge conflict markers; resolve them, or bless the case again', conflict + 1);
}

function explain(storedText: string, rendered: Rendered): Diff {
  const [stored, fresh] = [linesOf(storedText), linesOf(rendered.text)];
  const table = tableOf(rendered);
  const diff = diagnose(stored, fresh) ?? (table && diffTable(stored, fresh, table));
  if (diff) return diff;
  const lines = diffText(stored, fresh);
  if (!table) return lines;
  const { removed, added } = unmatchedLines(stored, fresh);
  return removed.length + added.length === 0 ? { ...lines, note: 'the same rows in another order' } : lines;
}

/** How a stored text differs from a rendered dump: no diff if they agree, else one. */
export function diffDump(stored: string, rendered: Rendered): Diff[] {
  return agrees(stored, rendered) ? [] : [explain(stored, rendered)];
}

function inSection(diff: Diff, section: string, offset: number): Diff {
  const move = <T extends { line: number }>(item: T): T => ({ ...item, line: item.line + offset });
  const moved = { ...move(diff), section };
  return moved.kind === 'table' ? { ...moved, rows: moved.rows.map(move) } : { ...moved, lines: moved.lines.map(move) };
}

function wholeSection(section: string, offset: number, stored: string, fresh: string, note: string): Diff {
  return inSection({ ...diffText(linesOf(stored), linesOf(fresh)), note }, detached(section), offset);
}

/** How a golden file differs from a case's results: no diff if they agree, else one for each section that differs. */
export function diffGolden(stored: string, results: readonly RenderedResult[]): Diff[] {
  if (results[0]?.name === null) return diffDump(stored, results[0].rendered);
  const text = goldenText(results);
  if (stored === text) return [];
  const asText = () => [explain(stored, { text, parts: [] })];
  const sections = parseSections(stored);
  if (!sections) return asText();

  const headings = results.map(({ name }) => name ?? '');
  const known = sections.map(({ heading }) => heading).filter((heading) => headings.includes(heading));
  const inOrder = headings.filter((heading) => known.includes(heading));
  if (known.join('\n') !== inOrder.join('\n')) return asText();

  const present = results.flatMap(({ name, rendered }, index) => {
    const section = sections.find(({ heading }) => heading === headings[index]);
    if (!section) return [wholeSection(name ?? '', countLines(stored), '', rendered.text, 'a new result')];
    return diffDump(section.body, asSection(rendered)).map((diff) => inSection(diff, name ?? '', section.offset));
  });
  const gone = sections
    .filter(({ heading }) => !headings.includes(heading))
    .map(({ heading, body, offset }) => wholeSection(heading, offset, body, '', 'no longer a result'));
  return [...present, ...gone];
}
