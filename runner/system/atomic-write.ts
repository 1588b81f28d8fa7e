import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { type Draft, draftFile, type FileContent, ignoringErrors, sweepFileDraftsOnce } from './draft.js';

export interface FileChange {
  path: string;
  /** Null removes the file. */
  content: FileContent | null;
}

interface Step {
  path: string;
  existed: boolean;
  /** Null for a removal. */
  draft: Draft | null;
}

const NEW_FILE_MODE = 0o666;
const PERMISSION_BITS = 0o777;

function prepare({ path, content }: FileChange): Step {
  const old = fs.statSync(path, { throwIfNoEntry: false });
  const existed = old !== undefined;
  if (content === null) return { path, existed, draft: null };

  if (!existed) fs.mkdirSync(dirname(path), { recursive: true });
  // A link stays a link: it is the file behind it that is replaced.
  const target = existed ? fs.realpathSync.native(path) : path;
  const mode = existed ? old.mode & PERMISSION_BITS : NEW_FILE_MODE;
  sweepFileDraftsOnce(dirname(target));
  return { path: target, existed, draft: draftFile(target, [content], mode) };
}

function commit(steps: readonly Step[]): void {
  const undo: FileChange[] = [];
  try {
    for (const step of steps) {
      // Nothing can fail after the last step, so it is never undone.
      const needsOldContent = step.existed && step !== steps.at(-1);
      const oldContent = needsOldContent ? fs.readFileSync(step.path) : null;
      if (step.draft) step.draft.publish();
      else fs.rmSync(step.path, { force: true });
      undo.unshift({ path: step.path, content: oldContent });
    }
  } catch (error) {
    for (const change of undo) ignoringErrors(() => changeFiles([change]));
    throw error;
  }
}

/** Makes all the changes or, if it throws, none. A kill may stop it between two files, but leaves each one whole. */
export function changeFiles(changes: readonly FileChange[]): void {
  const removals = changes.filter(({ content }) => content === null);
  const writes = changes.filter(({ content }) => content !== null);
  const steps: Step[] = [];
  try {
    // Removals come first: where names ignore case, a file to remove may be a file to write under its old spelling.
    for (const change of [...removals, ...writes]) steps.push(prepare(change));
    commit(steps);
  } finally {
    for (const { draft } of steps) draft?.close();
  }
}

/** Writes a file, and its folders, so that a kill at any moment leaves the old content or the new. */
export function writeAtomically(path: string, content: FileContent): void {
  const old = fs.statSync(path, { throwIfNoEntry: false });
  // A device or a pipe must be written to, not replaced.
  if (old && !old.isFile()) fs.writeFileSync(path, content);
  else changeFiles([{ path, content }]);
}
