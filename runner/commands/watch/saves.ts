import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';

/** An editor's save is several events, and a formatter or git touches several files. */
const QUIET_MS = 20;
const LONGEST_WAIT_MS = 500;
/** News of what a round wrote may arrive after its end. */
const ECHO_MS = 300;
const LARGEST_COMPARED = 2 ** 22;

/** Null for what cannot be compared. */
function contentOf(path: string): string | null {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return 'none';
    return stats.isFile() && stats.size <= LARGEST_COMPARED
      ? createHash('sha1').update(readFileSync(path)).digest('hex')
      : null;
  } catch {
    return null;
  }
}

/** Gathers changed paths into saves. */
export class Saves {
  /** Path → whether it may be a round's own doing, or a late word of the save that started the round. */
  private readonly pending = new Map<string, boolean>();
  private readonly contents = new Map<string, string | null>();
  private timer: NodeJS.Timeout | undefined;
  private since = 0;
  private busyUntil = Number.POSITIVE_INFINITY;

  constructor(private readonly onSave: () => void) {}

  note(path: string): void {
    const now = performance.now();
    if (this.pending.size === 0) this.since = now;
    this.pending.set(path, now < this.busyUntil && this.pending.get(path) !== false);
    clearTimeout(this.timer);
    if (now - this.since > LONGEST_WAIT_MS) this.onSave();
    else this.timer = setTimeout(this.onSave, QUIET_MS).unref();
  }

  /** For a file that goldstage itself has written. */
  expect(path: string): void {
    this.contents.set(path, contentOf(path));
  }

  /** Starts a round. What a round writes again as it was is no change, or it would start the next. */
  take(): string[] {
    const changed = [...this.pending].filter(([path, mayBeEcho]) => {
      const before = this.contents.get(path);
      this.expect(path);
      return !mayBeEcho || before === null || before !== this.contents.get(path);
    });
    this.pending.clear();
    this.busyUntil = Number.POSITIVE_INFINITY;
    return changed.map(([path]) => path);
  }

  endRound(): void {
    this.busyUntil = performance.now() + ECHO_MS;
  }
}
