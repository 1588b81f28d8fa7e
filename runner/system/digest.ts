import { createHash } from 'node:crypto';

/** A short name for JSON values, for cache keys. */
export function digest(...values: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 24);
}

/** Of a file's content. Null, which stands for no file, stays null. */
export function digestOf(content: string | Uint8Array | null): string | null {
  return content === null ? null : createHash('sha256').update(content).digest('hex');
}
