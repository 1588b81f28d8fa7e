import { basename, dirname, join, resolve, sep } from 'node:path';
import glob from 'fast-glob';
import picomatch from 'picomatch';
import { realPathOf } from '../system/links.js';

/** A path or a glob, made absolute. It is plain data, so that a claim can store it. */
export interface FilePattern {
  /** The folder before the first wildcard, with links resolved, so that one place has one name. */
  base: string;
  /** A file's name, or a glob from the base. */
  rest: string;
  kind: 'path' | 'glob';
}

const SEPARATOR = sep === '/' ? '/' : /[\\/]/;
const WILDCARD = /[*?[\]{}()!+@\\]/;

function isGlob(segment: string): boolean {
  return segment !== '' && (glob.isDynamicPattern(segment) || segment.includes('{'));
}

/** A path that ends in a slash stands for all that is in that folder. */
export function patternAt(start: string, written: string): FilePattern {
  const segments = written.split(SEPARATOR);
  if (segments.at(-1) === '') segments.splice(-1, 1, '**');
  const firstGlob = segments.findIndex(isGlob);
  if (firstGlob === -1) {
    const path = resolve(start, written);
    return { base: realPathOf(dirname(path)), rest: basename(path), kind: 'path' };
  }
  const folder = segments.slice(0, firstGlob).map((segment) => `${segment}/`);
  const base = realPathOf(resolve(start, folder.join('')));
  return { base, rest: segments.slice(firstGlob).join('/'), kind: 'glob' };
}

export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

export function matchesPath({ base, rest, kind }: FilePattern, path: string): boolean {
  if (kind === 'path') return path === join(base, rest);
  return isWithin(base, path) && picomatch.isMatch(path.slice(base.length + 1).replaceAll(sep, '/'), rest);
}

/** The text that every match of one segment starts and ends with. */
function fixedEnds(segment: string): { start: string; end: string } {
  const pieces = segment.split(WILDCARD);
  return { start: pieces[0] ?? '', end: pieces.at(-1) ?? '' };
}

function segmentsMayMeet(one: string, other: string): boolean {
  if (!WILDCARD.test(one) && !WILDCARD.test(other)) return one === other;
  const [a, b] = [fixedEnds(one), fixedEnds(other)];
  const startsAgree = a.start.startsWith(b.start) || b.start.startsWith(a.start);
  const endsAgree = a.end.endsWith(b.end) || b.end.endsWith(a.end);
  return startsAgree && endsAgree;
}

/** In lower case, since some systems do not tell the two apart. Braces may hold slashes, so each choice is a list. */
function segmentLists({ base, rest, kind }: FilePattern): string[][] {
  const choices = kind === 'path' ? [rest] : glob.generateTasks(rest).flatMap(({ positive }) => positive);
  return choices.map((choice) => join(base, choice).toLowerCase().split(sep));
}

function listsMayMeet(one: string[], other: string[]): boolean {
  for (const [index, segment] of one.entries()) {
    const counterpart = other[index];
    if (counterpart === undefined) return false;
    if (segment === '**' || counterpart === '**') return true;
    if (!segmentsMayMeet(segment, counterpart)) return false;
  }
  return one.length === other.length;
}

/** False only if no path can match both. */
export function mayShareAPath(one: FilePattern, other: FilePattern): boolean {
  const others = segmentLists(other);
  return segmentLists(one).some((list) => others.some((counterpart) => listsMayMeet(list, counterpart)));
}
