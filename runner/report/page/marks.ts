import type { Status } from '../../model/report.js';
import type { Mark } from '../page-marks.js';
import { element } from './element.js';

/** Each has a shape of its own, so that colour is never the only sign. */
const MARKS: Record<Mark, { glyph: string; meaning: string }> = {
  same: { glyph: '✓', meaning: 'same' },
  first: { glyph: '✕', meaning: 'first divergence' },
  differs: { glyph: '≠', meaning: 'also differs' },
  missing: { glyph: '+', meaning: 'no file yet' },
  stale: { glyph: '−', meaning: 'stale file' },
  broken: { glyph: '▲', meaning: 'broken' },
  stopped: { glyph: '!', meaning: 'error' },
  absent: { glyph: '·', meaning: 'not reached' },
};

export function markCell(mark: Mark, column: string): HTMLElement {
  const label = `${column}: ${MARKS[mark].meaning}`;
  return element('span', { class: `mark ${mark}`, role: 'img', title: label, 'aria-label': label }, MARKS[mark].glyph);
}

export function legend(): HTMLElement[] {
  const marks = Object.keys(MARKS) as Mark[];
  return marks.map((mark) => element('span', {}, markCell(mark, 'stage'), MARKS[mark].meaning));
}

export function badge(status: Status): HTMLElement {
  return element('span', { class: `badge ${status}` }, status);
}
