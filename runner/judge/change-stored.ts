// A case's stored files change together. Where there are several, the changes are first noted in a journal, from which
// the next command completes an update that was killed between two of them.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { threadId } from 'node:worker_threads';
import { changeFiles } from '../system/atomic-write.js';
import { digestOf } from '../system/digest.js';
import { ignoringErrors } from '../system/draft.js';
import { isFolder } from '../system/is-folder.js';
import { signal } from '../system/kill-tree.js';
import { linkOnTheWay } from '../system/links.js';
import { ensureStateDir } from '../system/state-dir.js';
import { type DumpFolders, readStored } from './stored-files.js';

export interface StoredChange {
  /** From the project's `casesRoot`. */
  file: string;
  /** Null removes the file. */
  content: string | null;
}

interface JournalEntry extends StoredChange {
  /** A digest of what the file held. */
  before: string | null;
}

const JOURNAL_NAME = /^update-(?<pid>\d+)-\d+\.json$/;
const STORED_FILE = /^(?:golden\/[^/\\]+|cases\/[^/\\]+\/[^/\\]+\/expected)\/[^/\\]+\.txt$/;

/** Why a file may not be removed, if it may not: what lies behind a link may be another case's, or no dump at all. */
export function obstacleToRemoving(root: string, file: string): string | null {
  const link = linkOnTheWay(root, file);
  return link === undefined ? null : `${link} is a link, and nothing is removed through one`;
}

function apply(root: string, changes: StoredChange[]): void {
  changeFiles(changes.map(({ file, content }) => ({ path: join(root, file), content })));
}

function digestOfStored(root: string, file: string): string | null {
  return digestOf(readStored(root, file));
}

/** Makes all the changes or, if it throws, none. */
export function changeStored({ casesRoot, stateDir }: DumpFolders, changes: StoredChange[]): void {
  if (changes.length <= 1) {
    apply(casesRoot, changes);
    return;
  }
  const journal = join(stateDir, `update-${process.pid}-${threadId}.json`);
  // A state folder that cannot be written costs only the journal: each file is whole in any event.
  ignoringErrors(() => {
    const entries = changes.map(
      (change): JournalEntry => ({ ...change, before: digestOfStored(casesRoot, change.file) }),
    );
    ensureStateDir(stateDir);
    fs.writeFileSync(journal, JSON.stringify(entries));
  });
  try {
    apply(casesRoot, changes);
  } finally {
    ignoringErrors(() => fs.unlinkSync(journal));
  }
}

/** None if the update had not begun, or if a file has been edited or checked out since. */
function outstandingChanges(root: string, journal: string): StoredChange[] {
  try {
    const entries: JournalEntry[] = JSON.parse(fs.readFileSync(journal, 'utf8'));
    const isSound = entries.every(({ file }) => STORED_FILE.test(file) && !file.split('/').includes('..'));
    if (!isSound) return [];
    const outstanding = entries.filter(({ file, content }) => digestOfStored(root, file) !== digestOf(content));
    const hadBegun = outstanding.length < entries.length;
    const areUntouched = outstanding.every(({ file, before }) => digestOfStored(root, file) === before);
    return hadBegun && areUntouched ? outstanding : [];
  } catch {
    // The journal itself was cut short, so no file had been touched.
    return [];
  }
}

function isOfKilledUpdate(name: string): boolean {
  const writer = JOURNAL_NAME.exec(name)?.groups;
  if (!writer) return false;
  const pid = Number(writer.pid);
  // In a container, the process that was killed often had the same id as this one.
  return pid === process.pid || !signal(pid, 0);
}

/** Completes the updates that were killed between two files of a case. Gives the files that it changed. */
export function finishUpdates({ casesRoot, stateDir }: DumpFolders): string[] {
  const names = isFolder(stateDir) ? fs.readdirSync(stateDir) : [];
  return names.filter(isOfKilledUpdate).flatMap((name) => {
    const journal = join(stateDir, name);
    const changes = outstandingChanges(casesRoot, journal);
    apply(casesRoot, changes);
    ignoringErrors(() => fs.unlinkSync(journal));
    return changes.map(({ file }) => file);
  });
}
