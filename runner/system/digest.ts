import { createHash } from 'node:crypto';

/** A short name for JSON values, for cache keys. */
export function digest(...values: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 24);
}
