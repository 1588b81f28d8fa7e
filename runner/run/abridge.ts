import { shorten } from '../system/shorten.js';

const WIDTH = 200;

/** A statement on one short line, for a message. */
export function abridge(sql: string): string {
  const start = sql.slice(0, WIDTH * 10);
  const line = start.replace(/\s+/g, ' ').trim();
  return shorten(line, WIDTH);
}
