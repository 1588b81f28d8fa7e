import { unicodeEscape } from '../../report/terminal-text.js';

const HARD_TO_SEE = /[^\S ]|[\p{Cf}\p{M}]/gu;

/** At most `width` characters of a text, with the place `focus` among them. */
export function clip(text: string, width: number, focus = 0): string {
  if (text.length <= width) return text;
  const start = Math.max(0, Math.min(focus - Math.floor(width / 3), text.length - width));
  const piece = text.slice(start, start + width).replace(/^\p{Cs}|\p{Cs}$/gu, '');
  return `${start > 0 ? '…' : ''}${piece}${start + width < text.length ? '…' : ''}`;
}

/** A copy that does not keep alive the whole file that it was cut from, as a slice would for as long as the report. */
export function detached(text: string): string {
  return Buffer.from(text).toString();
}

/** In quotes, with tabs, odd spaces and invisible characters spelt out. */
export function reveal(text: string): string {
  return JSON.stringify(text).replace(HARD_TO_SEE, unicodeEscape);
}

const appearance = (text: string) => text.normalize('NFC').replace(/[\s\p{Cf}]/gu, '');

/** Two texts that differ, each cut to `width` around the first difference, and revealed if they would look alike. */
export function contrast(before: string, after: string, width: number): [string, string] {
  let focus = 0;
  while (focus < before.length && before[focus] === after[focus]) focus++;
  const [left, right] = [detached(clip(before, width, focus)), detached(clip(after, width, focus))];
  if (appearance(left) !== appearance(right)) return [left, right];
  const show = (text: string) => (/^".*"$/.test(text) ? text.replace(HARD_TO_SEE, unicodeEscape) : reveal(text));
  return show(left) === show(right) ? [reveal(left), reveal(right)] : [show(left), show(right)];
}
