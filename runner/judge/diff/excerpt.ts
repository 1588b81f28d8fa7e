import { unicodeEscape } from '../../system/terminal-text.js';

const HARD_TO_SEE = /[^\S ]|[\p{Cf}\p{M}]/gu;
const BLANK_OR_INVISIBLE = /[\s\p{Cf}]/gu;
const HALF_SURROGATE_AT_AN_END = /^\p{Cs}|\p{Cs}$/gu;
const QUOTED = /^".*"$/;

/** At most `width` characters of a text, with the place `focus` among them. */
export function clip(text: string, width: number, focus = 0): string {
  if (text.length <= width) return text;
  const preferredStart = focus - Math.floor(width / 3);
  const start = Math.max(0, Math.min(preferredStart, text.length - width));
  const end = start + width;
  let piece = text.slice(start, end).replace(HALF_SURROGATE_AT_AN_END, '');
  if (start > 0) piece = `…${piece}`;
  if (end < text.length) piece = `${piece}…`;
  return piece;
}

/** A copy that does not keep alive the whole file that it was cut from, as a slice would for as long as the report. */
export function detached(text: string): string {
  return Buffer.from(text).toString();
}

/** In quotes, with tabs, odd spaces and invisible characters spelt out. */
export function reveal(text: string): string {
  return JSON.stringify(text).replace(HARD_TO_SEE, unicodeEscape);
}

/** A cell that a dump has quoted gets no second pair of quotes. */
function revealOnce(text: string): string {
  if (QUOTED.test(text)) return text.replace(HARD_TO_SEE, unicodeEscape);
  return reveal(text);
}

function appearance(text: string): string {
  return text.normalize('NFC').replace(BLANK_OR_INVISIBLE, '');
}

function commonPrefixLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** Two texts that differ, each cut to `width` around the first difference, and revealed if they would look alike. */
export function contrast(before: string, after: string, width: number): [string, string] {
  const focus = commonPrefixLength(before, after);
  const left = detached(clip(before, width, focus));
  const right = detached(clip(after, width, focus));
  if (appearance(left) !== appearance(right)) return [left, right];

  const differOnlyInQuotes = revealOnce(left) === revealOnce(right);
  if (differOnlyInQuotes) return [reveal(left), reveal(right)];
  return [revealOnce(left), revealOnce(right)];
}
