import * as fs from 'node:fs';
import { join } from 'node:path';
import { type ScratchDir, scratchDir } from '../../system/scratch-dir.js';

export const WORK_VARIABLE = '$GOLDSTAGE_WORK';
const STARTS_IN_WORK = /^\$(?:GOLDSTAGE_WORK|\{GOLDSTAGE_WORK\})(?:[\\/]+|$)/;

/** The rest of a path that starts with `$GOLDSTAGE_WORK`, or null for any other. */
export function pathInWork(written: string): string | null {
  return STARTS_IN_WORK.test(written) ? written.replace(STARTS_IN_WORK, '') : null;
}

/** A job may leave a folder that it has made read-only. */
function makeWritable(dir: string): void {
  fs.chmodSync(dir, 0o700);
  const folders = fs.readdirSync(dir, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  for (const { name } of folders) makeWritable(join(dir, name));
}

/** A lane's one work folder. Its path never changes, so `env` and a warm worker's modules may keep it. */
export class WorkFolder {
  private readonly scratch: ScratchDir = scratchDir();
  /** One level down, so that the algorithm may remove or replace it. */
  readonly path = join(fs.realpathSync(this.scratch.path), 'work');

  constructor() {
    fs.mkdirSync(this.path);
  }

  empty(): void {
    const entry = fs.lstatSync(this.path, { throwIfNoEntry: false });
    if (!entry?.isDirectory()) {
      fs.rmSync(this.path, { force: true });
      fs.mkdirSync(this.path);
      return;
    }
    const names = fs.readdirSync(this.path);
    if (names.length > 0) makeWritable(this.path);
    for (const name of names) fs.rmSync(join(this.path, name), { recursive: true, force: true, maxRetries: 3 });
  }

  remove(): void {
    this.scratch.remove();
  }
}
