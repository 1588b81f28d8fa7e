import { type Dirent, readdirSync } from 'node:fs';

/** None for a file, or a folder that cannot be listed. */
export function entriesOrNone(dir: string): Dirent[] {
  try {
    return readdirSync(dir, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** Likewise, only their names. */
export function namesOrNone(dir: string): string[] {
  try {
    return readdirSync(dir);
  } catch {
    return [];
  }
}
