import type { Pieces } from './hidden-text.js';

/** It needs no word boundary: an id is often glued to a prefix. */
export const UUID_IN_TEXT = /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/gi;
/** PostgreSQL also reads one with fewer hyphens, or more. */
const UUID_WITH_ANY_HYPHENS = /(?<![0-9a-f])[0-9a-f]{4}(?:-?[0-9a-f]{4}){7}(?![0-9a-f])/gi;
const GROUPS = /^(.{8})(.{4})(.{4})(.{4})(.{12})$/;

const UUID_LABEL = 'uuid';

/** The UUIDs that an input spells, as PostgreSQL prints them. */
export function uuidsIn(text: string): string[] {
  const spellings = [...text.matchAll(UUID_IN_TEXT), ...text.matchAll(UUID_WITH_ANY_HYPHENS)];
  return spellings.map(([spelling]) => {
    const digits = spelling.toLowerCase().replaceAll('-', '');
    return digits.replace(GROUPS, '$1-$2-$3-$4-$5');
  });
}

/** Cuts a text at each UUID that the case was not given. */
export function hideFreshUuids(text: string, given: ReadonlySet<string>): Pieces {
  const pieces: Pieces = [];
  let end = 0;
  for (const match of text.matchAll(UUID_IN_TEXT)) {
    const value = match[0].toLowerCase();
    if (given.has(value)) continue;
    pieces.push(text.slice(end, match.index), { value, name: UUID_LABEL });
    end = match.index + value.length;
  }
  pieces.push(text.slice(end));
  return pieces;
}
