import { isUtf8 } from 'node:buffer';
import { type FSWatcher, readdirSync, readFileSync, type Stats, statSync, watch } from 'node:fs';
import { join } from 'node:path';
import { MAX_DUMP_LENGTH, TOO_LARGE } from '../../dumps/limits.js';
import { decodeText } from '../../system/decode-text.js';
import { scratchDir } from '../../system/scratch-dir.js';
import { CaseFailed } from '../case-stopped.js';

const EXTENSION = '.txt';

interface Entry {
  name: string;
  stats: Stats;
}

/** A command's bytes as text. Bytes that are not UTF-8 must not all become one replacement character. */
export function commandText(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString() : decodeText(bytes);
}

/** Undefined where the system has no watcher to give. */
function watchNames(dir: string, onName: (name: string) => void): FSWatcher | undefined {
  try {
    const watcher = watch(dir, (_, name) => onName(name ?? ''));
    return watcher.on('error', () => {});
  } catch {
    return undefined;
  }
}

function stageOf({ name, stats }: Entry): string {
  if (!name.endsWith(EXTENSION) || !stats.isFile()) {
    const message = `The command wrote ${name} in GOLDSTAGE_DUMPS, where every file must be named <stage>.txt.`;
    throw new CaseFailed('setup', message);
  }
  if (stats.size > MAX_DUMP_LENGTH) throw new CaseFailed('setup', `The dump ${name} ${TOO_LARGE}.`);
  return name.slice(0, -EXTENSION.length);
}

/** GOLDSTAGE_DUMPS: the folder in which a command writes stages as files. */
export class DumpFolder {
  private readonly dir = scratchDir();
  readonly path = this.dir.path;
  private readonly firstSeen = new Map<string, bigint>();
  /** File times are too coarse to order files written in a row; the order of the system's notifications is not. */
  private readonly announced = new Set<string>();
  private readonly watcher = watchNames(this.path, (name) => this.announced.add(name));

  /** Notes that the files now there were dumped before anything that comes later. */
  look(): void {
    const at = process.hrtime.bigint();
    for (const name of readdirSync(this.path)) {
      if (!this.firstSeen.has(name)) this.firstSeen.set(name, at);
    }
  }

  /** In the order in which they were made. Throws a CaseFailed when it comes to a file that is no stage. */
  *read(): Generator<{ stage: string; bytes: Buffer; at: bigint }> {
    this.look();
    for (const entry of this.entriesInOrder()) {
      const stage = stageOf(entry);
      const bytes = readFileSync(join(this.path, entry.name));
      yield { stage, bytes, at: this.firstSeen.get(entry.name) ?? 0n };
    }
  }

  remove(): void {
    this.watcher?.close();
    this.dir.remove();
  }

  private entriesInOrder(): Entry[] {
    const announced = [...this.announced];
    const byAnnouncement = (a: Entry, b: Entry) => announced.indexOf(a.name) - announced.indexOf(b.name);
    const byTime = (a: Entry, b: Entry) => a.stats.mtimeMs - b.stats.mtimeMs;
    const names = readdirSync(this.path).sort();
    const entries = names.map((name) => ({ name, stats: statSync(join(this.path, name)) }));
    return entries.sort((a, b) => byAnnouncement(a, b) || byTime(a, b));
  }
}
