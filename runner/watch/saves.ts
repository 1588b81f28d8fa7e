import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';

/** An editor's save is several events, and a formatter or git touches several files. */
const QUIET_MS = 20;
const LONGEST_WAIT_MS = 500;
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
  private readonly pending = new Map<string, { duringRun: boolean }>();
  private readonly contents = new Map<string, string | null>();
  private timer: NodeJS.Timeout | undefined;
  private since = 0;
  /** What changes meanwhile may be the run's own doing. */
  running = false;

  constructor(private readonly onSave: () => void) {}

  note(path: string): void {
    if (this.pending.size === 0) this.since = performance.now();
    this.pending.set(path, { duringRun: this.running && this.pending.get(path)?.duringRun !== false });
    clearTimeout(this.timer);
    if (performance.now() - this.since > LONGEST_WAIT_MS) this.onSave();
    else this.timer = setTimeout(this.onSave, QUIET_MS).unref();
  }

  /** For files that goldstage itself has written. */
  expect(path: string): void {
    this.contents.set(path, contentOf(path));
    this.pending.set(path, { duringRun: true });
  }

  /** The paths that have changed. What a run writes again as it was is no change, or it would start the next. */
  take(): string[] {
    const paths = [...this.pending].filter(([path, { duringRun }]) => {
      const [before, now] = [this.contents.get(path), contentOf(path)];
      this.contents.set(path, now);
      return !duringRun || now === null || now !== before;
    });
    this.pending.clear();
    return paths.map(([path]) => path);
  }
}
