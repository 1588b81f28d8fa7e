import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { draftFile, ignoringErrors, publishAndClose, sweepFileDrafts } from './draft.js';

const CHECKSUM_BYTES = 20;
const FILES_KEPT = 24;
/** A file that was used this recently may belong to a run that is still going, so more of those are kept. */
const RECENT_MS = 600_000;
const RECENT_FILES_FACTOR = 4;
/** How release 1.0 named the draft of a cache file. */
const OLD_DRAFT = /\.cache\.\w+\.part$/;

const checksum = (bytes: Uint8Array) => createHash('sha1').update(bytes).digest();

/** What `writeCached` stored, or null if it is missing or damaged. */
export function readCached(path: string): Buffer | null {
  let file: Buffer;
  try {
    file = fs.readFileSync(path);
  } catch {
    return null;
  }
  const bytes = file.subarray(CHECKSUM_BYTES);
  if (!checksum(bytes).equals(file.subarray(0, CHECKSUM_BYTES))) return null;
  fs.utimes(path, new Date(), new Date(), () => {});
  return bytes;
}

function lastUsed(path: string): number {
  return fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function prune(dir: string, kept: number): void {
  const names = fs.readdirSync(dir);
  sweepFileDrafts(dir, names);

  const recently = Date.now() - RECENT_MS;
  for (const name of names.filter((each) => OLD_DRAFT.test(each))) {
    const path = join(dir, name);
    if (lastUsed(path) < recently) fs.rmSync(path, { force: true });
  }

  const latestFirst = names
    .filter((name) => name.endsWith('.cache'))
    .map((name) => join(dir, name))
    .map((path) => ({ path, used: lastUsed(path) }))
    .sort((a, b) => b.used - a.used);
  for (const [rank, { path, used }] of latestFirst.entries()) {
    const limit = used < recently ? kept : kept * RECENT_FILES_FACTOR;
    if (rank >= limit) fs.rmSync(path, { force: true });
  }
}

/**
 * Stores bytes for this user alone, whole or not at all, and drops the least recently used `*.cache` files beside them.
 * A cache that cannot be written only costs time, so this never throws.
 */
export function writeCached(path: string, bytes: Uint8Array, kept = FILES_KEPT): void {
  ignoringErrors(() => {
    fs.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    publishAndClose(draftFile(path, [checksum(bytes), bytes], 0o600));
    prune(dirname(path), kept);
  });
}
