/**
 * Text as a dump file holds it. Both a new dump and a file that is read pass through here, and a second pass changes
 * nothing, so what an update wrote matches on the next run whatever a checkout does to line endings.
 */
export function storedText(text: string): string {
  const bare = text.replace(/^\ufeff+/, '');
  const ended = bare.endsWith('\n') ? bare : `${bare}\n`;
  const unix = ended.includes('\r') ? ended.replace(/(?<!\r)\r+\n/g, '\n') : ended;
  // UTF-8 would turn every half of a surrogate pair into the same replacement character.
  return unix.replace(/\p{Cs}/gu, (half) => JSON.stringify(half).slice(1, -1));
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
