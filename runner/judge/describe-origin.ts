import type { SourceLine } from '../model/report.js';
import { andMore } from '../system/shorten.js';

const MOST_PLACES = 5;

export function describeOrigin(origin: readonly SourceLine[]): string {
  const places = origin.slice(0, MOST_PLACES).map(({ file, line }) => `${file}:${line}`);
  const more = origin.length - places.length;
  return `written at ${places.join(', ')}${andMore(more)}`;
}
