import { type Stats, statSync } from 'node:fs';

/** Null for a path that is missing, or cannot be looked at. */
export function statsOrNull(path: string): Stats | null {
  try {
    return statSync(path);
  } catch {
    return null;
  }
}
