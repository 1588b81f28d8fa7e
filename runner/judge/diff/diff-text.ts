import type { LineChange, TextDiff } from '../../model/report.js';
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

/** Null if the search gave up. `start` is where both lists begin among the stored lines. */
function findHunks(stored: string[], fresh: string[], start: number): Hunk[] | null {
  const { diffArrays } = require('diff') as typeof import('diff');
  const changes = diffArrays(stored, fresh, { maxEditLength: MAX_EDITS });
  if (!changes) return null;

  const hunks: Hunk[] = [];
  let open: Hunk | null = null;
  let at = start;
  for (const { added, removed, value: lines } of changes) {
    if (!added && !removed) {
      open = null;
      at += lines.length;
      continue;
    }
    if (!open) {
      open = { start: at, removed: [], added: [] };
      hunks.push(open);
    }
    if (added) {
      open.added.push(...lines);
    } else {
      open.removed.push(...lines);
      at += lines.length;
    }
  }
  return hunks;
}

function showAlone(line: string): string {
  const text = detached(clip(line, WIDTH));
  const hasUnseenEnd = text === '' || text !== text.trimEnd();
  return hasUnseenEnd ? reveal(text) : text;
}

function showHunk({ start, removed, added }: Hunk): LineChange[] {
  const minus: LineChange[] = [];
  const plus: LineChange[] = [];
  for (let index = 0; index < MAX_SHOWN_OF_ONE_SIDE; index++) {
    const before = removed[index];
    const after = added[index];
    const line = start + Math.min(index, removed.length) + 1;
    const isReplacement = before !== undefined && after !== undefined && before !== after;
    if (isReplacement) {
      const [was, is] = contrast(before, after, WIDTH);
      minus.push({ sign: '-', line, text: was });
      plus.push({ sign: '+', line, text: is });
    } else {
      if (before !== undefined) minus.push({ sign: '-', line, text: showAlone(before) });
      if (after !== undefined) plus.push({ sign: '+', line, text: showAlone(after) });
    }
  }
  return [...minus, ...plus];
}

function showContext(stored: string[], from: number, to: number): LineChange[] {
  return stored.slice(from, to).map((line, index) => {
    const text = detached(clip(line, WIDTH));
    return { sign: ' ', line: from + index + 1, text };
  });
}

function showHunks(hunks: Hunk[], stored: string[]): LineChange[] {
  const lines: LineChange[] = [];
  let shownUpTo = 0;
  for (const [index, hunk] of hunks.entries()) {
    if (lines.length >= MAX_SHOWN) break;
    const contextStart = Math.max(hunk.start - CONTEXT, shownUpTo);
    lines.push(...showContext(stored, contextStart, hunk.start));
    lines.push(...showHunk(hunk));

    const wasCutShort = Math.max(hunk.removed.length, hunk.added.length) > MAX_SHOWN_OF_ONE_SIDE;
    if (wasCutShort) break;

    const end = hunk.start + hunk.removed.length;
    const nextStart = hunks[index + 1]?.start ?? stored.length;
    shownUpTo = Math.min(end + CONTEXT, nextStart);
    lines.push(...showContext(stored, end, shownUpTo));
  }
  return lines;
}

interface Counts {
  removed: number;
  added: number;
}

function countInHunks(hunks: Hunk[]): Counts {
  const counts = { removed: 0, added: 0 };
  for (const { removed, added } of hunks) {
    counts.removed += removed.length;
    counts.added += added.length;
  }
  return counts;
}

function countUnmatched(stored: string[], fresh: string[]): Counts {
  const { removed, added } = unmatchedLines(stored, fresh);
  return { removed: removed.length, added: added.length };
}

/** How two lists of lines differ, in time that is linear in their length. */
export function diffText(stored: string[], fresh: string[]): TextDiff {
  const { head, tail } = commonEnds(stored, fresh);
  const windowOf = (lines: string[]) => lines.slice(head, Math.min(lines.length - tail, head + WINDOW));
  const storedWindow = windowOf(stored);
  const freshWindow = windowOf(fresh);
  const differingLength = Math.max(stored.length, fresh.length) - head - tail;
  const outgrowsWindow = differingLength > WINDOW;

  const found = findHunks(storedWindow, freshWindow, head);
  const hunks = found ?? [{ start: head, removed: storedWindow, added: freshWindow }];
  // The last hunk of a window may be no more than the window's edge.
  if (outgrowsWindow && hunks.length > 1) hunks.pop();

  const hunksAreComplete = found !== null && !outgrowsWindow;
  const { removed, added } = hunksAreComplete ? countInHunks(hunks) : countUnmatched(stored, fresh);
  const onlyReordered = removed === 0 && added === 0;
  return {
    kind: 'text',
    section: null,
    line: head + 1,
    note: onlyReordered ? 'the same lines in another order' : null,
    added,
    removed,
    lines: showHunks(hunks, stored),
  };
}
