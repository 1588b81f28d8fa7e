// A claim is a folder, whose contents say at any moment how to undo it:
//
//   claim.json   the paths that it covers
//   files/       the user's files, each under its own path
//   running      there while every match is the case's own: after the last move aside, and before the first move back

import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../system/errors.js';
import { isClaimName, newClaimName } from './claim-owner.js';
import type { FilePattern } from './pattern.js';

export interface ClaimRecord {
  root: string;
  patterns: FilePattern[];
}

const RECORD = 'claim.json';
const IGNORE_FILE = '.gitignore';

function namesIn(dir: string): string[] {
  try {
    return fs.readdirSync(dir);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw error;
  }
}

export function claimsIn(dir: string): string[] {
  const names = namesIn(dir).filter(isClaimName);
  return names.map((name) => join(dir, name));
}

/** Null while it is being written or removed. It then holds no file of the user's. */
export function readClaim(claim: string): ClaimRecord | null {
  try {
    return JSON.parse(fs.readFileSync(join(claim, RECORD), 'utf8'));
  } catch {
    return null;
  }
}

export function writeClaim(claim: string, record: ClaimRecord): void {
  try {
    fs.mkdirSync(claim, { recursive: true });
  } catch (error) {
    // Another run removed the empty parent at that moment.
    if (codeOf(error) !== 'ENOENT') throw error;
    fs.mkdirSync(claim, { recursive: true });
  }
  fs.writeFileSync(join(dirname(claim), IGNORE_FILE), '*\n');
  fs.writeFileSync(join(claim, RECORD), JSON.stringify(record));
}

/** Makes this process the holder. Null if another was quicker. */
export function takeOver(claim: string): string | null {
  const taken = join(dirname(claim), newClaimName());
  try {
    fs.renameSync(claim, taken);
    return taken;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return null;
    throw error;
  }
}

/** Only for a claim that holds no file of the user's. The last one takes its parent along. */
export function removeClaim(claim: string): void {
  fs.rmSync(claim, { recursive: true, force: true });
  const parent = dirname(claim);
  if (namesIn(parent).some((name) => name !== IGNORE_FILE)) return;
  try {
    fs.rmSync(join(parent, IGNORE_FILE), { force: true });
    fs.rmdirSync(parent);
  } catch {
    // Another run has just made a claim there.
  }
}
