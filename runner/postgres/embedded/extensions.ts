import { readdir, readFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { DISTRIBUTION } from './distribution.js';
import type { Files } from './wasm.js';

const BLOCK = 512;

type Entry = [path: string, bytes: Uint8Array];

function* filesOfTar(tar: Buffer): Generator<Entry> {
  for (let at = 0; tar[at]; ) {
    const path = tar.toString('utf8', at, Math.min(tar.indexOf(0, at), at + 100));
    const size = Number.parseInt(tar.toString('latin1', at + 124, at + 136), 8);
    at += BLOCK;
    if (size > 0) yield [path, new Uint8Array(tar.buffer, tar.byteOffset + at, size)];
    at += Math.ceil(size / BLOCK) * BLOCK;
  }
}

async function unpackAll(): Promise<Entry[]> {
  const bundles = (await readdir(DISTRIBUTION)).filter((name) => name.endsWith('.tar.gz'));
  const unpack = async (name: string) =>
    promisify(gunzip)(await readFile(join(DISTRIBUTION, name)), { chunkSize: 1 << 18 });
  return (await Promise.all(bundles.map(unpack))).flatMap((tar) => [...filesOfTar(tar)]);
}

let unpacked: Promise<Entry[]> | undefined;

/**
 * Resolves to a function that puts the files of every contrib extension in place. Unlike PGlite's `extensions` option,
 * it compiles no library until PostgreSQL loads it.
 */
export async function extensionInstaller(): Promise<(files: Files) => void> {
  unpacked ??= unpackAll();
  const entries = await unpacked;
  return (files) => {
    for (const folder of new Set(entries.map(([path]) => posix.dirname(path)))) files.mkdirTree(`/pglite/${folder}`);
    for (const [path, bytes] of entries) files.writeFile(`/pglite/${path}`, bytes, { canOwn: true });
  };
}
