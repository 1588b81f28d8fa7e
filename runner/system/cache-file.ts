import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';

const CHECKSUM_BYTES = 20;
const FILES_KEPT = 24;
const ABANDONED_MS = 600_000;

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

function prune(dir: string, kept: number): void {
  const files = fs
    .readdirSync(dir)
    .filter((name) => /\.cache(\.\w+\.part)?$/.test(name))
    .map((name) => ({ name, used: fs.statSync(join(dir, name), { throwIfNoEntry: false })?.mtimeMs ?? 0 }))
    .sort((a, b) => b.used - a.used);
  files.forEach(({ name, used }, rank) => {
    const old = Date.now() - used > ABANDONED_MS;
    if (name.endsWith('.part') ? old : rank >= (old ? kept : kept * 4)) fs.rmSync(join(dir, name), { force: true });
  });
}

/**
 * Stores bytes for this user alone, whole or not at all, and drops the least recently used `*.cache` files beside them.
 * A cache that cannot be written only costs time, so this never throws.
 */
export function writeCached(path: string, bytes: Uint8Array, kept = FILES_KEPT): void {
  const partial = `${path}.${randomBytes(6).toString('hex')}.part`;
  try {
    fs.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    fs.writeFileSync(partial, checksum(bytes), { mode: 0o600 });
    fs.appendFileSync(partial, bytes);
    fs.renameSync(partial, path);
    prune(dirname(path), kept);
  } catch {
    fs.rm(partial, () => {});
  }
}
