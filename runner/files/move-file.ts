import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from '../system/errors.js';

/** One name will do: whoever moves a file holds the claim on it, and replaces what a killed holder left. */
const PARTIAL_SUFFIX = '.goldstage-partial';

export function isPartialCopy(path: string): boolean {
  return path.endsWith(PARTIAL_SUFFIX);
}

/** Keeps the mode and the times. A link stays a link. */
export function copyEntry(from: string, to: string): void {
  const stats = fs.lstatSync(from);
  if (stats.isSymbolicLink()) {
    fs.symlinkSync(fs.readlinkSync(from), to);
    return;
  }
  fs.copyFileSync(from, to);
  fs.utimesSync(to, stats.atimeMs / 1000, stats.mtimeMs / 1000);
}

function moveAcrossDevices(from: string, to: string): void {
  const partial = to + PARTIAL_SUFFIX;
  fs.rmSync(partial, { force: true });
  copyEntry(from, partial);
  fs.renameSync(partial, to);
  fs.rmSync(from);
}

/** Whenever the process dies, the file is whole in at least one of the two places. */
export function moveFile(from: string, to: string): void {
  fs.mkdirSync(dirname(to), { recursive: true });
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    moveAcrossDevices(from, to);
  }
}

export function haveSameContents(one: string, other: string): boolean {
  const [a, b] = [fs.lstatSync(one), fs.lstatSync(other)];
  if (a.isSymbolicLink() && b.isSymbolicLink()) return fs.readlinkSync(one) === fs.readlinkSync(other);
  const areAlike = a.isFile() && b.isFile() && a.size === b.size;
  return areAlike && fs.readFileSync(one).equals(fs.readFileSync(other));
}
