// A claim's name says which process holds it, so that a rename passes it to another in one step.

import { createHash, randomInt } from 'node:crypto';
import { readFileSync, readlinkSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename } from 'node:path';
import { signal } from '../system/kill-tree.js';

/** How often a holder touches its claim, for those who cannot see its process. */
export const HEARTBEAT_MS = 2000;
const SILENCE_OF_THE_DEAD_MS = 30_000;
const CLAIM_NAME = /^claim-(?<machine>\w+)-(?<pid>\d+)-(?<started>\d+)-\d+$/;
/** Among the fields of /proc/<pid>/stat that follow the program's name. */
const START_TIME_FIELD = 19;
const UNKNOWN_START = '0';
const NOBODY = 'nobody';

function orEmpty(read: () => string): string {
  try {
    return read();
  } catch {
    return '';
  }
}

/** A process id means something only on its own machine, and in its own container. */
function machine(): string {
  const namespace = orEmpty(() => readlinkSync('/proc/self/ns/pid'));
  return createHash('sha256').update(`${hostname()} ${namespace}`).digest('hex').slice(0, 8);
}

/** Tells a process from a later one with its id, and from what is left of it until its parent asks. Linux only. */
function startOf(pid: number): string {
  const stat = orEmpty(() => readFileSync(`/proc/${pid}/stat`, 'utf8'));
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (fields[0] === 'Z') return 'ended';
  return fields[START_TIME_FIELD] ?? UNKNOWN_START;
}

export function newClaimName(): string {
  return `claim-${machine()}-${process.pid}-${startOf(process.pid)}-${randomInt(2 ** 32)}`;
}

/** For a claim that a living process gives up, so that the next one to come tries again. */
export function abandonedClaimName(): string {
  return `claim-${NOBODY}-0-0-${randomInt(2 ** 32)}`;
}

export function isClaimName(name: string): boolean {
  return CLAIM_NAME.test(name);
}

export function holderOf(claim: string): string {
  return CLAIM_NAME.exec(basename(claim))?.groups?.pid ?? 'unknown';
}

/** Whether the process that holds the claim at this path is still there. */
export function isHeld(claim: string): boolean {
  const owner = CLAIM_NAME.exec(basename(claim))?.groups;
  if (!owner || owner.machine === NOBODY) return false;
  if (owner.machine !== machine()) {
    const touched = statSync(claim, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    return Date.now() - touched < SILENCE_OF_THE_DEAD_MS;
  }
  const pid = Number(owner.pid);
  const started = startOf(pid);
  return signal(pid, 0) && (started === UNKNOWN_START || started === owner.started);
}
