import { chownSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Owner } from './programs.js';

/** A path and its size; a folder has none. */
type Entry = [path: string, size?: number];

const LENGTH_BYTES = 4;

/** A stopped cluster's folder as one buffer: the length of a JSON index, the index, and the files' bytes. */
export function packSnapshot(dir: string): Buffer {
  const entries: Entry[] = [];
  const contents: Buffer[] = [];
  function addFolder(folder: string): void {
    entries.push([folder]);
    for (const child of readdirSync(join(dir, folder), { withFileTypes: true })) {
      const path = join(folder, child.name);
      if (child.isDirectory()) addFolder(path);
      else addFile(path);
    }
  }
  function addFile(path: string): void {
    const bytes = readFileSync(join(dir, path));
    entries.push([path, bytes.length]);
    contents.push(bytes);
  }

  addFolder('');
  const index = Buffer.from(JSON.stringify(entries));
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32BE(index.length);
  return Buffer.concat([length, index, ...contents]);
}

/** Makes `dir`, which must not exist. */
export function unpackSnapshot(snapshot: Buffer, dir: string, owner: Owner | undefined): void {
  const indexEnd = LENGTH_BYTES + snapshot.readUInt32BE(0);
  const entries = JSON.parse(snapshot.toString('utf8', LENGTH_BYTES, indexEnd)) as Entry[];
  let at = indexEnd;
  for (const [path, size] of entries) {
    const target = `${dir}/${path}`;
    if (size === undefined) {
      mkdirSync(target, { mode: 0o700 });
    } else {
      writeFileSync(target, snapshot.subarray(at, at + size), { mode: 0o600 });
      at += size;
    }
    if (owner) chownSync(target, owner.uid, owner.gid);
  }
}
