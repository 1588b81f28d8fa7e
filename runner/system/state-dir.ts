import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const IGNORE_ALL = '*\n';

/** Makes a project's state folder if it can be made. In a read-only project, writing into it is what fails. */
export function ensureStateDir(dir: string): string {
  const ignore = join(dir, '.gitignore');
  try {
    if (readFileSync(ignore, 'utf8') === IGNORE_ALL) return dir;
  } catch {}
  try {
    mkdirSync(dir, { recursive: true });
    writeFileSync(ignore, IGNORE_ALL);
  } catch {}
  return dir;
}
