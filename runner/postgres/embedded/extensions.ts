import { readdir, readFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { DISTRIBUTION } from './distribution.js';
import type { Files } from './wasm.js';

/** A tar file is made of blocks: for each entry a header, then its bytes. */
const BLOCK = 512;
const HEADER = { nameEnd: 100, sizeStart: 124, sizeEnd: 136 };
const UNZIP_CHUNK_BYTES = 256 * 1024;

type Entry = [path: string, bytes: Uint8Array];

function readHeader(header: Buffer): { path: string; size: number } {
  const nameEnd = Math.min(header.indexOf(0), HEADER.nameEnd);
  const octalSize = header.toString('latin1', HEADER.sizeStart, HEADER.sizeEnd);
  return { path: header.toString('utf8', 0, nameEnd), size: Number.parseInt(octalSize, 8) };
}

function* filesOfTar(tar: Buffer): Generator<Entry> {
  let at = 0;
  // Blocks of zeros end the file.
  while (tar[at]) {
    const { path, size } = readHeader(tar.subarray(at));
    at += BLOCK;
    if (size > 0) yield [path, new Uint8Array(tar.buffer, tar.byteOffset + at, size)];
    at += Math.ceil(size / BLOCK) * BLOCK;
  }
}

async function unpack(bundle: string): Promise<Entry[]> {
  const zipped = await readFile(join(DISTRIBUTION, bundle));
  const tar = await promisify(gunzip)(zipped, { chunkSize: UNZIP_CHUNK_BYTES });
  return [...filesOfTar(tar)];
}

async function unpackAll(): Promise<Entry[]> {
  const names = await readdir(DISTRIBUTION);
  const bundles = names.filter((name) => name.endsWith('.tar.gz'));
  const entries = await Promise.all(bundles.map(unpack));
  return entries.flat();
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
    const folders = new Set(entries.map(([path]) => posix.dirname(path)));
    for (const folder of folders) files.mkdirTree(`/pglite/${folder}`);
    for (const [path, bytes] of entries) files.writeFile(`/pglite/${path}`, bytes, { canOwn: true });
  };
}
