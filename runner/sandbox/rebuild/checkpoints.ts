import { randomBytes } from 'node:crypto';
import type { DraftDatabase } from '../../postgres/engine.js';
import type { SchemaFile, SchemaSource } from '../../schema/read-schema.js';
import type { BuildState, Checkpoint, History, PastBuild } from './history.js';
import { type FileOutline, outlineOf } from './outline.js';

function unchangedFiles({ files }: PastBuild, parts: SchemaFile[]): number {
  const firstChanged = files.findIndex((file, at) => file.digest !== parts[at]?.digest);
  return firstChanged < 0 ? files.length : firstChanged;
}

/** The checkpoints of one build: where it may start, and where it leaves new ones. */
export class Checkpoints {
  /** Those that have run nothing but unchanged files, the longest run first. */
  readonly usable: Checkpoint[];
  /** Those that the build started from or saved, the latest first. */
  readonly used: Checkpoint[] = [];
  /** The next edit is likeliest where the last one was, or in the last file. */
  private readonly likelyEdits: number[];
  private readonly files: SchemaFile[] = [];
  private readonly skip: RegExp[] = [];
  private lastSaved = performance.now();

  constructor(
    source: SchemaSource,
    private readonly history: History,
    /** Files that have run in less time than this are not worth a checkpoint. */
    private readonly worthSavingMs: number,
  ) {
    if (source.kind === 'files') {
      this.files = source.parts;
      this.skip = source.skip;
    }
    this.usable = history.checkpoints
      .filter((checkpoint) => unchangedFiles(checkpoint, this.files) === checkpoint.files.length)
      .sort((a, b) => b.files.length - a.files.length);
    const [previous] = history.templates;
    this.likelyEdits = [this.files.length - 1];
    if (previous) this.likelyEdits.push(unchangedFiles(previous, this.files));
  }

  /** What the build had come to at the checkpoint that the engine has started from, if it has. */
  start({ startedFrom }: DraftDatabase): BuildState | undefined {
    this.lastSaved = performance.now();
    const checkpoint = this.usable.find(({ key }) => key === startedFrom);
    if (!checkpoint) return undefined;
    this.used.unshift(checkpoint);
    return structuredClone(checkpoint.state);
  }

  isDue(database: DraftDatabase, filesDone: number): boolean {
    if (!database.saveCheckpoint || filesDone === this.files.length) return false;
    return this.likelyEdits.includes(filesDone) && performance.now() - this.lastSaved >= this.worthSavingMs;
  }

  /** The key is never used twice, so a state is never paired with another build's database. */
  async save(database: DraftDatabase, state: BuildState): Promise<void> {
    const key = randomBytes(12).toString('hex');
    await database.saveCheckpoint?.(key);
    this.used.unshift({ key, files: this.outline(state.progress.filesDone), state: structuredClone(state) });
    this.lastSaved = performance.now();
  }

  /** Of the schema's first files. Those that an earlier build has outlined are not parsed again. */
  outline(count = this.files.length): FileOutline[] {
    const earlier = [...this.used, ...this.history.templates].flatMap(({ files }) => files);
    const known = new Map(earlier.map((file) => [file.digest, file]));
    return this.files.slice(0, count).map((file) => known.get(file.digest) ?? outlineOf(file, this.skip));
  }
}
