// Cases whose patterns may share a path take turns, within a run and between runs. Each writes its claim and then looks
// at the others', so of two that come at once, at least one sees the other and steps back.

import { EventEmitter } from 'node:events';
import { rmSync, utimesSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ignoringErrors } from '../system/draft.js';
import { SetupError } from '../system/errors.js';
import { ASIDE_FOLDER } from './aside-folder.js';
import { type ClaimRecord, claimsIn, readClaim, removeClaim, writeClaim } from './claim-folder.js';
import { HEARTBEAT_MS, holderOf, isHeld, newClaimName } from './claim-owner.js';
import { isWithin, mayShareAPath } from './pattern.js';
import { recoverClaims } from './recover-claims.js';

const POLL_MS = 25;
const PATIENCE_MINUTES = 10;

export interface Turn {
  /** The claim's folder in the project. Whoever puts its files back removes it. */
  claim: string;
  /** What had to be done first about a killed run. */
  notes: string[];
  end(): void;
}

/** Spares the cases of this process the wait for the next look. */
const turnsEnded = new EventEmitter().setMaxListeners(0);

/** Two projects may name one path, so each claim is also posted for the whole machine. Runs may differ in TMPDIR. */
function machineFolder(): string {
  const parent = process.platform === 'win32' ? tmpdir() : '/tmp';
  return join(parent, `goldstage-claims-${process.getuid?.() ?? 'user'}`);
}

function postedClaims(): string[] {
  const held: string[] = [];
  ignoringErrors(() => {
    for (const claim of claimsIn(machineFolder())) {
      if (isHeld(claim)) held.push(claim);
      else rmSync(claim, { recursive: true, force: true });
    }
  });
  return held;
}

/** A dead holder's claim in the project counts too, until its files are back. */
function otherClaims(root: string, name: string): string[] {
  const claims = [...claimsIn(join(root, ASIDE_FOLDER)), ...postedClaims()];
  return claims.filter((claim) => !claim.endsWith(name));
}

function standsInTheWay(claim: string, { patterns }: ClaimRecord): boolean {
  const others = readClaim(claim)?.patterns;
  // It may have passed to the reaper since it was listed.
  if (!others) return true;
  return others.some((other) => patterns.some((pattern) => mayShareAPath(pattern, other)));
}

/** Whether another case may be about to write in this folder. */
export function isFolderClaimed(root: string, ownName: string, folder: string): boolean {
  const patterns = otherClaims(root, ownName).flatMap((claim) => readClaim(claim)?.patterns ?? []);
  return patterns.some(({ base, kind }) => isWithin(folder, base) || (kind === 'glob' && isWithin(base, folder)));
}

function pause(): Promise<void> {
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      turnsEnded.off('ended', wake);
      resolve();
    };
    const timer = setTimeout(wake, POLL_MS * (0.5 + Math.random()));
    turnsEnded.on('ended', wake);
  });
}

function refuseEndlessWait(rival: string, since: number): void {
  const holder = holderOf(rival);
  const isTooLong = holder !== String(process.pid) && Date.now() - since > PATIENCE_MINUTES * 60_000;
  if (!isTooLong) return;
  const what = `Process ${holder} has held the paths in this suite's files for ${PATIENCE_MINUTES} minutes (${rival}).`;
  throw new SetupError(`${what} End it, or write under $GOLDSTAGE_WORK.`);
}

/** Gives the claim that is in the way, if any. Otherwise the two folders are written. */
function tryToClaim(record: ClaimRecord, name: string): string | undefined {
  const findRival = () => otherClaims(record.root, name).find((other) => standsInTheWay(other, record));
  const known = findRival();
  if (known) return known;

  const claim = join(record.root, ASIDE_FOLDER, name);
  const posted = join(machineFolder(), name);
  writeClaim(claim, record);
  ignoringErrors(() => writeClaim(posted, record));
  const rival = findRival();
  if (!rival) return undefined;
  removeClaim(claim);
  ignoringErrors(() => removeClaim(posted));
  return rival;
}

function touch(claim: string): void {
  ignoringErrors(() => utimesSync(claim, new Date(), new Date()));
}

function beginTurn(root: string, name: string, notes: string[]): Turn {
  const claim = join(root, ASIDE_FOLDER, name);
  const posted = join(machineFolder(), name);
  const heartbeat = setInterval(() => [claim, posted].forEach(touch), HEARTBEAT_MS).unref();
  const end = () => {
    clearInterval(heartbeat);
    ignoringErrors(() => removeClaim(posted));
    turnsEnded.emit('ended');
  };
  return { claim, notes, end };
}

/** Waits until no other case holds any of these paths. */
export async function takeTurn(record: ClaimRecord, signal: AbortSignal): Promise<Turn> {
  const name = newClaimName();
  const notes: string[] = [];
  let waiting = { rival: '', since: 0 };
  for (;;) {
    signal.throwIfAborted();
    notes.push(...recoverClaims(record.root));
    const rival = tryToClaim(record, name);
    if (!rival) return beginTurn(record.root, name, notes);
    if (rival !== waiting.rival) waiting = { rival, since: Date.now() };
    refuseEndlessWait(rival, waiting.since);
    await pause();
  }
}
