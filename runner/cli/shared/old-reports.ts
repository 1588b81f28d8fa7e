import * as fs from 'node:fs';
import { resolve } from 'node:path';

/** How the files that each flag writes start. Whatever else a mistyped flag may name is left alone. */
const OPENINGS = new Map([
  [
    '--json',
    /^\{\s+"(?:version": 1,\s+"engine|flaky|keep|schemaVersion": "2",\s+"framework": \{\s+"name": "goldstage",\s+"version)":/,
  ],
  ['--junit', /^<\?xml [^>]*>\s*<testsuites name="goldstage"/],
  ['--html', /^<!doctype html>.*<title>goldstage: /s],
]);
const OPENING_BYTES = 1024;

function openingOf(path: string): string {
  const bytes = Buffer.alloc(OPENING_BYTES);
  const descriptor = fs.openSync(path, 'r');
  try {
    return bytes.toString('utf8', 0, fs.readSync(descriptor, bytes));
  } finally {
    fs.closeSync(descriptor);
  }
}

function removeIfOld(path: string, opening: RegExp): void {
  try {
    const stats = fs.statSync(path);
    const isOld = stats.isFile() && stats.mtimeMs < performance.timeOrigin;
    if (isOld && opening.test(openingOf(path))) fs.rmSync(fs.realpathSync(path));
  } catch {
    // There is no such file as a rule. Any other trouble shows when the new report is written.
  }
}

/** With each `--flag=value` as two words, and without a command that follows `--`. */
function wordsOf(args: string[]): string[] {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  return args.slice(0, end).flatMap((word) => {
    const equals = word.indexOf('=');
    const hasValue = word.startsWith('--') && equals !== -1;
    return hasValue ? [word.slice(0, equals), word.slice(equals + 1)] : [word];
  });
}

/**
 * Removes what an earlier command left at the paths of this one's reports, so that nobody takes it for this one's. It
 * reads the bare arguments, since they may be what is wrong.
 */
export function removeOldReports(args: string[]): void {
  const words = wordsOf(args);
  const openingAt = (index: number) => OPENINGS.get(words[index - 1] ?? '');
  // `merge` may write over one of its inputs.
  const inputs = words.filter((_, index) => !openingAt(index)).map((word) => resolve(word));
  for (const [index, word] of words.entries()) {
    const opening = openingAt(index);
    if (opening && !inputs.includes(resolve(word))) removeIfOld(resolve(word), opening);
  }
}
