import * as fs from 'node:fs';
import { join } from 'node:path';

type Entry =
  | { kind: 'folder' }
  | { kind: 'link'; target: string }
  /** Writes the file again. */
  | { kind: 'file'; write(): void };

/** Something that any change to the entry changes. A folder's entries speak for themselves. */
function stateOf(stats: fs.Stats): string {
  const { ino, mode, size, mtimeMs } = stats;
  return stats.isDirectory() ? `${mode}` : `${mode} ${ino} ${size} ${mtimeMs}`;
}

function removeWhole(path: string): void {
  if (fs.lstatSync(path).isDirectory()) {
    fs.chmodSync(path, 0o700);
    for (const name of fs.readdirSync(path)) removeWhole(join(path, name));
  }
  fs.rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

/** A tree as it should be, to which it can be put back. It never follows a link. */
export class TreeSnapshot {
  /** By path, a folder before its entries. */
  private readonly entries = new Map<string, Entry>();
  private readonly states = new Map<string, string>();

  /** `sourceOf` gives the file from which one was copied. What `isCache` holds for may stay as it likes. */
  constructor(
    private readonly top: string,
    private readonly sourceOf: (path: string) => string,
    private readonly isCache: (path: string) => boolean,
  ) {
    this.note(top);
  }

  hasFile(path: string): boolean {
    return this.entries.get(path)?.kind === 'file';
  }

  /** Gives one of its files another text, from the next `restore` on. */
  replaceFile(path: string, text: string): void {
    const { mode } = fs.statSync(this.sourceOf(path));
    this.entries.set(path, { kind: 'file', write: () => fs.writeFileSync(path, text, { mode }) });
    this.states.delete(path);
  }

  /** Says whether there was anything to put back or to remove. */
  restore(): boolean {
    const intact = new Set<string>();
    const removed = this.prune(this.top, intact);
    for (const [path, entry] of this.entries) {
      if (!intact.has(path)) this.make(path, entry);
    }
    return removed || intact.size < this.entries.size;
  }

  private note(dir: string): void {
    for (const name of fs.readdirSync(dir)) {
      const path = join(dir, name);
      const stats = fs.lstatSync(path);
      this.states.set(path, stateOf(stats));
      this.entries.set(path, this.entryAt(path, stats));
      if (stats.isDirectory()) this.note(path);
    }
  }

  private entryAt(path: string, stats: fs.Stats): Entry {
    if (stats.isDirectory()) return { kind: 'folder' };
    if (stats.isSymbolicLink()) return { kind: 'link', target: fs.readlinkSync(path) };
    return { kind: 'file', write: () => fs.copyFileSync(this.sourceOf(path), path) };
  }

  /** Removes what is new or changed, and adds the rest to `intact`. Says whether it removed anything. */
  private prune(dir: string, intact: Set<string>): boolean {
    let removed = false;
    for (const name of fs.readdirSync(dir)) {
      const path = join(dir, name);
      const stats = fs.lstatSync(path, { throwIfNoEntry: false });
      if (!stats || this.isCache(path)) continue;
      if (this.states.get(path) === stateOf(stats)) {
        intact.add(path);
        if (stats.isDirectory() && this.prune(path, intact)) removed = true;
      } else {
        removeWhole(path);
        removed = true;
      }
    }
    return removed;
  }

  private make(path: string, entry: Entry): void {
    if (entry.kind === 'folder') fs.mkdirSync(path);
    else if (entry.kind === 'link') fs.symlinkSync(entry.target, path, 'junction');
    else entry.write();
    this.states.set(path, stateOf(fs.lstatSync(path)));
  }
}
