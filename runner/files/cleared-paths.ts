import { existsSync, lstatSync, mkdirSync, rmdirSync } from 'node:fs';
import { basename } from 'node:path';
import { ignoringErrors } from '../system/draft.js';
import { messageOf, SetupError } from '../system/errors.js';
import { reapLater } from '../system/reaper.js';
import type { ClaimRecord } from './claim-folder.js';
import { entryAt, findFolders } from './find-matches.js';
import { copyEntry } from './move-file.js';
import { undoClaim } from './recover-claims.js';
import { markRunning, matchesOfClaim, moveAside, putBack, removeOutput, wasRunning } from './set-aside.js';
import { isFolderClaimed, type Turn, takeTurn } from './take-turn.js';

/** Picks, from the files that are there, those that the case may need to read. */
type ChooseInputs = (present: string[]) => string[];

/** Changes whenever a file is written or replaced. */
function versionOf(path: string): string {
  const { ino, size, mtimeNs } = lstatSync(path, { bigint: true });
  return `${ino} ${size} ${mtimeNs}`;
}

/** Paths outside the work folder that one case has to itself, with the user's files moved out of the way. */
export class ClearedPaths {
  /** Input → the version of the copy that stands in for it. */
  private readonly copies = new Map<string, string>();
  private readonly foldersBefore = new Set<string>();
  private readonly cancelReaping: () => void;

  private constructor(
    private readonly record: ClaimRecord,
    private readonly turn: Turn,
  ) {
    const module = require.resolve('./recover-claims.js');
    this.cancelReaping = reapLater({ kind: 'task', module, argument: turn.claim });
  }

  /** Waits for its turn. The caller must restore what it gets. */
  static async clear(record: ClaimRecord, chooseInputs: ChooseInputs, signal: AbortSignal): Promise<ClearedPaths> {
    const cleared = new ClearedPaths(record, await takeTurn(record, signal));
    try {
      cleared.moveAllAside(chooseInputs);
      return cleared;
    } catch (error) {
      cleared.restore();
      throw new SetupError(`Cannot set aside what lies at the paths in files: ${messageOf(error)}.`);
    }
  }

  /** What had to be done first about a killed run. */
  get notes(): string[] {
    return this.turn.notes;
  }

  /** Whether this is a copy of an input, and so not the case's output. */
  isInput(path: string): boolean {
    return this.copies.has(path);
  }

  /** The files that were taken for inputs, and that the case has written. */
  writtenInputs(): string[] {
    const written = [...this.copies].filter(([path, version]) => entryAt(path) && versionOf(path) !== version);
    return written.map(([path]) => path);
  }

  /** Removes what the case wrote and puts the user's files back. Gives a sentence for each that found its place taken. */
  restore(): string[] {
    const { claim } = this.turn;
    try {
      if (!existsSync(claim)) throw new SetupError(`${claim} was removed while the case ran, with the files in it.`);
      return undoClaim(claim, () => {
        removeOutput(claim, this.record);
        if (wasRunning(claim)) this.restoreFolders();
        return putBack(claim).notes;
      });
    } finally {
      this.cancelReaping();
      this.turn.end();
    }
  }

  private folders(): string[] {
    return this.record.patterns.flatMap((pattern) => findFolders(this.record.root, pattern));
  }

  private moveAllAside(chooseInputs: ChooseInputs): void {
    const { claim } = this.turn;
    const present = matchesOfClaim(this.record);
    const inputs = new Set(chooseInputs(present));
    for (const folder of this.folders()) this.foldersBefore.add(folder);
    for (const path of present) {
      const kept = moveAside(claim, this.record.root, path);
      if (!inputs.has(path)) continue;
      copyEntry(kept, path);
      this.copies.set(path, versionOf(path));
    }
    markRunning(claim);
  }

  /** So that the next case finds the folders that this one did. A new one that holds anything stays. */
  private restoreFolders(): void {
    for (const folder of this.foldersBefore) ignoringErrors(() => mkdirSync(folder, { recursive: true }));
    const made = this.folders().filter((folder) => !this.foldersBefore.has(folder));
    const deepestFirst = made.sort((a, b) => b.length - a.length);
    for (const folder of deepestFirst) {
      if (isFolderClaimed(this.record.root, basename(this.turn.claim), folder)) continue;
      ignoringErrors(() => rmdirSync(folder));
    }
  }
}
