// A file or a folder is written under a hidden name beside its place, and then renamed, so that a kill leaves it old
// or new. The hidden name says who writes it, so that a later writer can tell a dead one's draft from a live one's.

import { createHash, randomInt } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { threadId } from 'node:worker_threads';
import { signal } from './kill-tree.js';

export type FileContent = string | Uint8Array;

export interface Draft {
  /** Puts it in its place. */
  publish(): void;
  /** Removes what is left of it. Every draft is closed, published or not. */
  close(): void;
}

interface DraftKind {
  prefix: string;
  suffix: string;
  /** Clears up at any stage of writing or publishing. */
  discard(path: string): void;
}

const FILE_DRAFT: DraftKind = { prefix: '.goldstage-', suffix: '.tmp', discard: discardFile };

/** A process id means something only on its own machine, and a folder of captures may be shared. */
const MACHINE = createHash('sha256').update(hostname()).digest('hex').slice(0, 6);
const ANY_FOLDER_DRAFT = '.goldstage-case-';
const FOLDER_DRAFT: DraftKind = { prefix: `${ANY_FOLDER_DRAFT}${MACHINE}-`, suffix: '', discard: discardFolder };

/** Far longer than a live writer takes between moving a folder aside and putting the new one there. */
const SWAP_LIMIT_MS = 1000;

/** What stands between prefix and suffix. Release 1.0 named no thread, and ended a folder's name in six characters. */
const WRITER = /^(?<pid>\d+)-(?:(?<thread>\d+)-)?(?:\d+|\w{6})$/;

/** The names of the drafts that this thread has open. */
const openNames = new Set<string>();
const sweptDirs = new Set<string>();

/** For tidying up, which must not hide the outcome of the work itself. */
export function ignoringErrors(action: () => void): void {
  try {
    action();
  } catch {
    // What is left is swept later.
  }
}

function isAbandoned(name: string, { prefix, suffix }: DraftKind): boolean {
  if (!name.startsWith(prefix) || !name.endsWith(suffix)) return false;
  const writer = WRITER.exec(name.slice(prefix.length, name.length - suffix.length))?.groups;
  if (!writer) return false;

  const pid = Number(writer.pid);
  if (pid !== process.pid) return !signal(pid, 0);
  const isOfAnotherThread = writer.thread !== undefined && Number(writer.thread) !== threadId;
  if (isOfAnotherThread) return false;
  // In a container, the process that was killed often had the same id as this one.
  return !openNames.has(name);
}

function sweep(dir: string, names: readonly string[], kind: DraftKind): void {
  for (const name of names) {
    if (isAbandoned(name, kind)) kind.discard(join(dir, name));
  }
}

function startDraft(target: string, kind: DraftKind, write: (path: string) => void, publish: (path: string) => void) {
  const name = `${kind.prefix}${process.pid}-${threadId}-${randomInt(2 ** 32)}${kind.suffix}`;
  const path = join(dirname(target), name);
  const draft: Draft = {
    publish: () => publish(path),
    close() {
      openNames.delete(name);
      kind.discard(path);
    },
  };
  openNames.add(name);
  try {
    write(path);
  } catch (error) {
    draft.close();
    throw error;
  }
  return draft;
}

export function publishAndClose(draft: Draft): void {
  try {
    draft.publish();
  } finally {
    draft.close();
  }
}

function discardFile(path: string): void {
  ignoringErrors(() => {
    if (fs.existsSync(path)) fs.rmSync(path);
  });
}

/** Writes the pieces beside `target`, whose folder must exist. */
export function draftFile(target: string, pieces: readonly FileContent[], mode: number): Draft {
  const [first = '', ...rest] = pieces;
  const write = (path: string) => {
    fs.writeFileSync(path, first, { mode });
    for (const piece of rest) fs.appendFileSync(path, piece);
  };
  return startDraft(target, FILE_DRAFT, write, (path) => fs.renameSync(path, target));
}

/** Removes the drafts of files that killed writers left in `dir`. `names` saves listing it again. */
export function sweepFileDrafts(dir: string, names?: readonly string[]): void {
  ignoringErrors(() => sweep(dir, names ?? fs.readdirSync(dir), FILE_DRAFT));
}

/** For a folder that every case of a large suite comes by. */
export function sweepFileDraftsOnce(dir: string): void {
  if (sweptDirs.has(dir)) return;
  sweptDirs.add(dir);
  sweepFileDrafts(dir);
}

function namesIn(dir: string): string[] {
  return fs.existsSync(dir) ? fs.readdirSync(dir) : [];
}

/** The names of the folders that a draft has moved aside, and that nothing has replaced. */
function displacedBy(draft: string): string[] {
  const hasNoSuccessor = (name: string) => !fs.existsSync(join(dirname(draft), name));
  return namesIn(join(draft, 'old')).filter(hasNoSuccessor);
}

function putBackDisplaced(draft: string): string[] {
  const names = displacedBy(draft);
  for (const name of names) fs.renameSync(join(draft, 'old', name), join(dirname(draft), name));
  return names;
}

/** Puts back the folder that the draft had moved aside, unless the new one got there; then removes the draft. */
function discardFolder(draft: string): void {
  putBackDisplaced(draft);
  ignoringErrors(() => {
    // One that was replaced leaves `old` first: half removed, it must never be put back.
    const aside = join(draft, 'old');
    if (fs.existsSync(aside)) fs.renameSync(aside, join(draft, 'replaced'));
    fs.rmSync(draft, { recursive: true, force: true });
  });
}

/**
 * Has `fill` make a folder beside `target`, whose parent must exist. With `replace`, publishing moves aside a folder
 * that is there, since none can be renamed over another; without, it fails.
 */
export function draftFolder(target: string, fill: (dir: string) => void, replace: boolean): Draft {
  const write = (path: string) => {
    fs.mkdirSync(path, { mode: 0o700 });
    fill(join(path, 'new'));
  };
  const publish = (path: string) => {
    if (replace && fs.existsSync(target)) {
      fs.mkdirSync(join(path, 'old'));
      fs.renameSync(target, join(path, 'old', basename(target)));
    }
    fs.renameSync(join(path, 'new'), target);
  };
  return startDraft(target, FOLDER_DRAFT, write, publish);
}

function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

function sweepFolderDraft(draft: string): string[] {
  const isSurelyAbandoned = isAbandoned(basename(draft), FOLDER_DRAFT);
  // A writer on another machine, or one whose process id is in use again, shows only by not finishing that it is dead.
  if (!isSurelyAbandoned && displacedBy(draft).length > 0) pause(SWAP_LIMIT_MS);
  const restored = putBackDisplaced(draft);
  if (isSurelyAbandoned) discardFolder(draft);
  return restored;
}

/**
 * Clears up after killed writers of folders in `dir`, and gives the names of those that it put back. A failure to do
 * that is thrown, since the draft holds the only copy. `names` saves listing `dir` again.
 */
export function sweepFolderDrafts(dir: string, names: readonly string[] = namesIn(dir)): string[] {
  const drafts = names.filter((name) => name.startsWith(ANY_FOLDER_DRAFT));
  return drafts.flatMap((name) => sweepFolderDraft(join(dir, name)));
}
