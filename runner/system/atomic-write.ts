import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../errors.js';

type Content = string | Uint8Array;

export interface FileChange {
  path: string;
  /** Null removes the file. */
  content: Content | null;
}

const DRAFT = /^\.goldstage-(\d+)-\d+\.tmp$/;
const swept = new Set<string>();
let drafts = 0;

function isAnotherLiveProcess(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

function attempt(action: () => void): void {
  try {
    action();
  } catch {
    // Tidying up must not hide the outcome of the work itself.
  }
}

/** Removes the drafts that a killed process left in `dir`. Without a listing, it looks only once in each process. */
export function sweepDrafts(dir: string, listing?: readonly string[]): void {
  if (!listing && swept.has(dir)) return;
  swept.add(dir);
  attempt(() => {
    for (const name of listing ?? fs.readdirSync(dir)) {
      const pid = DRAFT.exec(name)?.[1];
      if (pid && !isAnotherLiveProcess(Number(pid))) fs.rmSync(join(dir, name), { force: true });
    }
  });
}

interface Step {
  path: string;
  existed: boolean;
  /** Null for a removal. */
  draft: string | null;
}

function prepare({ path: given, content }: FileChange, steps: Step[]): void {
  const old = fs.statSync(given, { throwIfNoEntry: false });
  if (content === null) {
    steps.push({ path: given, existed: old !== undefined, draft: null });
    return;
  }
  // A link stays a link: it is the file behind it that is replaced.
  const path = old ? fs.realpathSync.native(given) : given;
  if (!old) fs.mkdirSync(dirname(path), { recursive: true });
  sweepDrafts(dirname(path));
  const draft = join(dirname(path), `.goldstage-${process.pid}-${drafts++}.tmp`);
  steps.push({ path, existed: old !== undefined, draft });
  fs.writeFileSync(draft, content, { mode: old ? old.mode & 0o777 : 0o666 });
}

function commit(steps: Step[]): void {
  const undo: FileChange[] = [];
  try {
    for (const step of steps) {
      const old = step.existed && step !== steps.at(-1) ? fs.readFileSync(step.path) : null;
      if (step.draft === null) fs.rmSync(step.path, { force: true });
      else fs.renameSync(step.draft, step.path);
      undo.unshift({ path: step.path, content: old });
    }
  } catch (error) {
    for (const change of undo) attempt(() => changeFiles([change]));
    throw error;
  }
}

/**
 * Makes all the changes or, if it throws, none. A kill may stop it between two files, but leaves each one whole.
 */
export function changeFiles(changes: readonly FileChange[]): void {
  const steps: Step[] = [];
  try {
    // Removals come first: where names ignore case, a file to remove may be a file to write under its old spelling.
    for (const change of changes) if (change.content === null) prepare(change, steps);
    for (const change of changes) if (change.content !== null) prepare(change, steps);
    commit(steps);
  } catch (error) {
    for (const { draft } of steps) if (draft !== null) attempt(() => fs.rmSync(draft, { force: true }));
    throw error;
  }
}

/** Writes a file, and its folders, so that a kill at any moment leaves the old content or the new. */
export function writeAtomically(path: string, content: Content): void {
  const old = fs.statSync(path, { throwIfNoEntry: false });
  // A device or a pipe must be written to, not replaced.
  if (old && !old.isFile()) fs.writeFileSync(path, content);
  else changeFiles([{ path, content }]);
}
