// Moves a user's files into a claim's folder and back. See claim-folder.ts for its layout.

import * as fs from 'node:fs';
import { basename, dirname, isAbsolute, join, parse, relative } from 'node:path';
import { labelOf } from '../system/label-of.js';
import { ASIDE_FOLDER } from './aside-folder.js';
import type { ClaimRecord } from './claim-folder.js';
import { entryAt, findMatches } from './find-matches.js';
import { haveSameContents, isPartialCopy, moveFile } from './move-file.js';
import { isWithin } from './pattern.js';

const RUNNING = 'running';
/** For paths from the root, which hold even if the project is moved, and for absolute ones. */
const INSIDE = 'files';
const OUTSIDE = 'files-outside';

interface WaitingFile {
  /** Where it is now. */
  kept: string;
  home: string;
}

export function matchesOfClaim({ root, patterns }: ClaimRecord): string[] {
  return [...new Set(patterns.flatMap((pattern) => findMatches(root, pattern)))];
}

function placeIn(folder: string, root: string, home: string): string {
  if (isWithin(root, home)) return join(folder, INSIDE, relative(root, home));
  const { root: top } = parse(home);
  const drive = top.replace(':', '');
  return join(folder, OUTSIDE, drive, relative(top, home));
}

function outsideHome(path: string): string {
  if (process.platform !== 'win32') return `/${path}`;
  return isAbsolute(path) ? path : `${path[0]}:${path.slice(1)}`;
}

function filesUnder(dir: string): string[] {
  if (!fs.existsSync(dir)) return [];
  return fs.readdirSync(dir, { withFileTypes: true }).flatMap((entry) => {
    if (!entry.isDirectory()) return [entry.name];
    return filesUnder(join(dir, entry.name)).map((path) => join(entry.name, path));
  });
}

function waitingFiles(claim: string): WaitingFile[] {
  const root = dirname(dirname(claim));
  const under = (folder: string, homeOf: (path: string) => string) => {
    const paths = filesUnder(join(claim, folder)).filter((path) => !isPartialCopy(path));
    return paths.map((path) => ({ kept: join(claim, folder, path), home: homeOf(path) }));
  };
  return [...under(INSIDE, (path) => join(root, path)), ...under(OUTSIDE, outsideHome)];
}

/** Gives the place where the file now is. */
export function moveAside(claim: string, root: string, home: string): string {
  const kept = placeIn(claim, root, home);
  moveFile(home, kept);
  return kept;
}

/** From now on, whatever the claim's patterns match is the case's own. */
export function markRunning(claim: string): void {
  fs.writeFileSync(join(claim, RUNNING), '');
}

export function wasRunning(claim: string): boolean {
  return fs.existsSync(join(claim, RUNNING));
}

/** Only for one who knows that no time has passed since the case ran. Later, a match may be the user's again. */
export function removeOutput(claim: string, record: ClaimRecord): void {
  if (!wasRunning(claim)) return;
  for (const path of matchesOfClaim(record)) fs.rmSync(path, { force: true });
}

/** Nobody can tell whose it is, so it is kept. */
function keepOccupant(claim: string, home: string): string {
  const root = dirname(dirname(claim));
  const kept = placeIn(join(root, ASIDE_FOLDER, basename(claim).replace('claim', 'found')), root, home);
  moveFile(home, kept);
  return `What had taken the place of ${labelOf(root, home)} is now ${labelOf(root, kept)}. Delete it if it is not yours.`;
}

/** Overwrites nothing. Gives the paths that it filled, and a sentence for each file that was in the way. */
export function putBack(claim: string): { homes: string[]; notes: string[] } {
  fs.rmSync(join(claim, RUNNING), { force: true });
  const waiting = waitingFiles(claim);
  const notes: string[] = [];
  for (const { kept, home } of waiting) {
    const isTaken = entryAt(home) !== undefined && !haveSameContents(kept, home);
    if (isTaken) notes.push(keepOccupant(claim, home));
    moveFile(kept, home);
  }
  return { homes: waiting.map(({ home }) => home), notes };
}
