import { renameSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ignoringErrors } from '../system/draft.js';
import { messageOf, SetupError } from '../system/errors.js';
import { labelOf } from '../system/label-of.js';
import { realPathOf } from '../system/links.js';
import { andMore } from '../system/shorten.js';
import { ASIDE_FOLDER } from './aside-folder.js';
import { claimsIn, readClaim, removeClaim, takeOver } from './claim-folder.js';
import { abandonedClaimName, HEARTBEAT_MS, isHeld } from './claim-owner.js';
import { matchesOfClaim, putBack, removeOutput, wasRunning } from './set-aside.js';

const REAPER_GRACE_MS = 3000;
const POLL_MS = 20;
const MOST_PATHS_LISTED = 5;

/** Runs `undo`, and removes the claim only if all its files got home. */
export function undoClaim<T>(claim: string, undo: () => T): T {
  try {
    const outcome = undo();
    removeClaim(claim);
    return outcome;
  } catch (error) {
    const folder = dirname(claim);
    ignoringErrors(() => renameSync(claim, join(folder, abandonedClaimName())));
    const cure = `They are safe in ${folder}. Clear the way and run again, or move them back and delete that folder.`;
    throw new SetupError(`Cannot put back the files that a case had set aside: ${messageOf(error)}. ${cure}`);
  }
}

function strangersOf(claim: string, root: string): string[] {
  const record = readClaim(claim);
  const describesThisProject = record?.root === root;
  return describesThisProject && wasRunning(claim) ? matchesOfClaim(record) : [];
}

function listPaths(root: string, paths: string[]): string {
  const listed = paths.slice(0, MOST_PATHS_LISTED).map((path) => labelOf(root, path));
  const more = paths.length - listed.length;
  return listed.join(', ') + andMore(more);
}

/** Just after a kill the reaper is about to take the claim over, and it can clear up better. */
function awaitReaper(claim: string): void {
  const touched = statSync(claim, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const limit = Math.min(touched, Date.now()) + HEARTBEAT_MS + REAPER_GRACE_MS;
  const neverNotified = new Int32Array(new SharedArrayBuffer(4));
  while (Date.now() < limit && wasRunning(claim)) Atomics.wait(neverNotified, 0, 0, POLL_MS);
}

/** Any time may have passed since the kill, so this deletes nothing. */
function recoverLate(claim: string): string[] {
  const root = dirname(dirname(claim));
  const list = (paths: string[]) => listPaths(root, paths);
  const strangers = strangersOf(claim, root);
  const { homes, notes } = putBack(claim);
  const left = strangers.filter((path) => !homes.includes(path));
  if (homes.length > 0) notes.unshift(`Put back what an interrupted run had set aside: ${list(homes)}.`);
  if (left.length > 0) notes.push(`An interrupted run may have written ${list(left)}. Delete what is not yours.`);
  return notes;
}

/** Puts back what killed runs had set aside in a project, and says what it did. */
export function recoverClaims(root: string): string[] {
  const claims = claimsIn(join(realPathOf(root), ASIDE_FOLDER));
  const abandoned = claims.filter((claim) => !isHeld(claim));
  return abandoned.flatMap((claim) => {
    awaitReaper(claim);
    const taken = takeOver(claim);
    return taken ? undoClaim(taken, () => recoverLate(taken)) : [];
  });
}

/** The reaper's task, at the moment when a claim's holder has died and its commands have been killed. */
export function reap(claim: string): void {
  const taken = takeOver(claim);
  if (!taken) return;
  const record = readClaim(taken);
  undoClaim(taken, () => {
    if (record) removeOutput(taken, record);
    putBack(taken);
  });
}
