const LEADING_BYTE_ORDER_MARKS = /^\ufeff+/;
/** The lookbehind keeps a long run of carriage returns from taking quadratic time. */
const WINDOWS_LINE_END = /(?<!\r)\r+\n/g;
const HALF_SURROGATE = /\p{Cs}/gu;

/** UTF-8 would turn every half of a surrogate pair into the same replacement character. */
function escapeHalfSurrogate(half: string): string {
  return JSON.stringify(half).slice(1, -1);
}

/**
 * Text as a dump file holds it. Both a new dump and a file that is read pass through here, and a second pass changes
 * nothing, so what an update wrote matches on the next run whatever a checkout does to line endings.
 */
export function storedText(text: string): string {
  let stored = text.replace(LEADING_BYTE_ORDER_MARKS, '');
  if (!stored.endsWith('\n')) stored += '\n';
  if (stored.includes('\r')) stored = stored.replace(WINDOWS_LINE_END, '\n');
  return stored.replace(HALF_SURROGATE, escapeHalfSurrogate);
}

/** The lines of a text in which each line is ended. */
export function linesOf(text: string): string[] {
  const lines = text.split('\n');
  lines.pop();
  return lines;
}

export function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) count++;
  return count;
}
