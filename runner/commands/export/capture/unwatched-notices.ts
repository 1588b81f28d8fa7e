import { plural } from '../../../system/plural.js';
import { remember } from '../../../system/remember.js';

interface Tally {
  /** Calls since the last notice. */
  calls: number;
  quietUntil: number;
}

const QUIET_MS = 10_000;
/** A reason may quote an address, of which there can be any number. */
const MOST_REASONS = 100;

const tallies = new Map<string, Tally>();

/** Counts an unwatched call. Gives a notice for the first, and then rarely, so that a busy service's log stays usable. */
export function unwatchedNotice(reason: string): string | null {
  if (tallies.size > MOST_REASONS) tallies.clear();
  const tally = remember(tallies, reason, () => ({ calls: 0, quietUntil: 0 }));
  tally.calls++;
  const now = performance.now();
  if (now < tally.quietUntil) return null;
  tallies.set(reason, { calls: 0, quietUntil: now + QUIET_MS });
  return `let ${plural(tally.calls, 'call')} go unwatched. ${reason}`;
}
