import { chownSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** A path and its size; a folder has none. */
type Entry = [path: string, size?: number];

/** A stopped cluster's folder as one buffer: the length of a JSON index, the index, and the files' bytes. */
export function pack(dir: string): Buffer {
  const index: Entry[] = [];
  const contents: Buffer[] = [];
  const walk = (folder: string) => {
    for (const entry of readdirSync(join(dir, folder), { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) {
        index.push([path]);
        walk(path);
      } else {
        const bytes = readFileSync(join(dir, path));
        index.push([path, bytes.length]);
        contents.push(bytes);
      }
    }
  };
  walk('');
  const header = Buffer.from(`0000${JSON.stringify(index)}`);
  header.writeUInt32BE(header.length);
  return Buffer.concat([header, ...contents]);
}

export function unpack(snapshot: Buffer, dir: string, owner: { uid: number; gid: number } | undefined): void {
  let at = snapshot.readUInt32BE(0);
  const index = JSON.parse(snapshot.toString('utf8', 4, at)) as Entry[];
  for (const [path, size] of [[''] as Entry, ...index]) {
    const target = `${dir}/${path}`;
    if (size === undefined) mkdirSync(target, { mode: 0o700 });
    else {
      writeFileSync(target, snapshot.subarray(at, at + size), { mode: 0o600 });
      at += size;
    }
    if (owner) chownSync(target, owner.uid, owner.gid);
  }
}
