import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const IGNORE_ALL = '*\n';

/** The project's .goldstage folder, made if it can be. In a read-only project, writing into it is what fails. */
export function stateDir(root: string): string {
  const dir = join(root, '.goldstage');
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
