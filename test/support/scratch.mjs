import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const pending = [];

process.on('exit', () => {
  while (pending.length > 0) pending.pop()();
});

/** Calls the synchronous `undo` when this test file's process ends, latest first. */
export function atExit(undo) {
  pending.push(undo);
}

/** A new empty folder, removed at exit unless GOLDSTAGE_TEST_KEEP is set. */
export function scratchDir() {
  const dir = mkdtempSync(join(tmpdir(), 'goldstage-test-'));
  if (process.env.GOLDSTAGE_TEST_KEEP) console.error(`keeping ${dir}`);
  else atExit(() => rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  return dir;
}
