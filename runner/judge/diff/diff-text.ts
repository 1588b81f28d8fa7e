import type { LineChange, TextDiff } from '../../report/report.js';
import { clip, contrast, detached, reveal } from './excerpt.js';
import { commonEnds, unmatchedLines } from './unmatched-lines.js';

// The search for the shortest diff is quadratic, so it sees only the start of what differs, and may give up.
const WINDOW = 2000;
const MAX_EDITS = 400;
const MAX_SHOWN = 40;
const MAX_SHOWN_OF_ONE_SIDE = 10;
const CONTEXT = 2;
const WIDTH = 200;

/** Lines that were replaced by others at `start`, an index into the stored lines. */
interface Hunk {
  start: number;
  removed: string[];
  added: string[];
}

function findHunks(stored: string[], fresh: string[], head: number): Hunk[] | null {
  const { diffArrays } = require('diff') as typeof import('diff');
  const changes = diffArrays(stored, fresh, { maxEditLength: MAX_EDITS });
  if (!changes) return null;
  const hunks: Hunk[] = [];
  let open: Hunk | null = null;
  let at = head;
  for (const { added, removed, value } of changes) {
    if (added || removed) {
      if (!open) hunks.push({ start: at, removed: [], added: [] });
      open = hunks.at(-1) as Hunk;
      (added ? open.added : open.removed).push(...value);
    } else open = null;
    if (!added) at += value.length;
  }
  return hunks;
}

function showAlone(line: string): string {
  const text = detached(clip(line, WIDTH));
  return text === '' || /\s$/.test(text) ? reveal(text) : text;
}

function showHunk({ start, removed, added }: Hunk): LineChange[] {
  const side = (sign: '-' | '+', lines: string[]) =>
    lines.slice(0, MAX_SHOWN_OF_ONE_SIDE).map((line, index): LineChange => {
      const [before, after] = [removed[index], added[index]];
      const paired = before !== undefined && after !== undefined && before !== after;
      const text = paired ? contrast(before, after, WIDTH)[sign === '-' ? 0 : 1] : showAlone(line);
      return { sign, line: start + Math.min(index, removed.length) + 1, text };
    });
  return [...side('-', removed), ...side('+', added)];
}

function showHunks(hunks: Hunk[], stored: string[]): LineChange[] {
  const lines: LineChange[] = [];
  let shown = 0;
  const showContext = (from: number, to: number) => {
    for (let index = Math.max(from, shown); index < Math.min(to, stored.length); index++) {
      lines.push({ sign: ' ', line: index + 1, text: detached(clip(stored[index] ?? '', WIDTH)) });
      shown = index + 1;
    }
  };
  for (const [index, hunk] of hunks.entries()) {
    if (lines.length >= MAX_SHOWN) break;
    showContext(hunk.start - CONTEXT, hunk.start);
    lines.push(...showHunk(hunk));
    if (Math.max(hunk.removed.length, hunk.added.length) > MAX_SHOWN_OF_ONE_SIDE) break;
    shown = hunk.start + hunk.removed.length;
    showContext(shown, Math.min(shown + CONTEXT, hunks[index + 1]?.start ?? stored.length));
  }
  return lines;
}

/** How two lists of lines differ, in time that is linear in their length. */
export function diffText(stored: string[], fresh: string[]): TextDiff {
  const { head, tail } = commonEnds(stored, fresh);
  const middle = (lines: string[]) => lines.slice(head, Math.min(lines.length - tail, head + WINDOW));
  const windowed = Math.max(stored.length, fresh.length) - head - tail > WINDOW;
  const found = findHunks(middle(stored), middle(fresh), head);
  const hunks = found ?? [{ start: head, removed: middle(stored), added: middle(fresh) }];
  // The last hunk of a window may be no more than the window's edge.
  if (windowed && hunks.length > 1) hunks.pop();

  const { removed, added } =
    found && !windowed
      ? { removed: hunks.flatMap((hunk) => hunk.removed), added: hunks.flatMap((hunk) => hunk.added) }
      : unmatchedLines(stored, fresh);
  return {
    kind: 'text',
    section: null,
    line: head + 1,
    note: removed.length + added.length === 0 ? 'the same lines in another order' : null,
    added: added.length,
    removed: removed.length,
    lines: showHunks(hunks, stored),
  };
}
