import { isUtf8 } from 'node:buffer';
import { type FSWatcher, readdirSync, readFileSync, statSync, watch } from 'node:fs';
import { join } from 'node:path';
import { MAX_DUMP_LENGTH, TOO_LARGE } from '../dumps/limits.js';
import { decodeText } from '../system/decode-text.js';
import { scratchDir } from '../system/scratch-dir.js';
import { CaseFailed } from './case-stopped.js';

/** A command's bytes as text. Bytes that are not UTF-8 must not all become one replacement character. */
export function commandText(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString() : decodeText(bytes);
}

/** GOLDSTAGE_DUMPS: the folder in which a command writes stages as files. */
export class DumpFolder {
  private readonly dir = scratchDir();
  private readonly seen = new Map<string, bigint>();
  /** File times are too coarse to order files written in a row; the order of the system's notifications is not. */
  private readonly announced = new Set<string>();
  private readonly watcher: FSWatcher | undefined;
  readonly path = this.dir.path;

  constructor() {
    try {
      this.watcher = watch(this.path, (_, name) => this.announced.add(name ?? '')).on('error', () => {});
    } catch {}
  }

  /** Notes that the files now there were dumped before anything that comes later. */
  look(): void {
    const at = process.hrtime.bigint();
    for (const name of readdirSync(this.path)) if (!this.seen.has(name)) this.seen.set(name, at);
  }

  /** In the order in which they were made. */
  *read(): Generator<{ stage: string; text: string; at: bigint }> {
    this.look();
    const order = [...this.announced];
    const files = readdirSync(this.path)
      .sort()
      .map((name) => ({ name, stats: statSync(join(this.path, name)) }));
    files.sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name) || a.stats.mtimeMs - b.stats.mtimeMs);
    for (const { name, stats } of files) {
      if (!name.endsWith('.txt') || !stats.isFile()) {
        throw new CaseFailed(
          'setup',
          `The command wrote ${name} in GOLDSTAGE_DUMPS, where every file must be named <stage>.txt.`,
        );
      }
      if (stats.size > MAX_DUMP_LENGTH) throw new CaseFailed('setup', `The dump ${name} ${TOO_LARGE}.`);
      yield {
        stage: name.slice(0, -4),
        text: commandText(readFileSync(join(this.path, name))),
        at: this.seen.get(name) ?? 0n,
      };
    }
  }

  remove(): void {
    this.watcher?.close();
    this.dir.remove();
  }
}
