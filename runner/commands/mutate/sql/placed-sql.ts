import { isIdentifier } from '../../../sql/scan.js';
import type { Mutant, MutatedFile } from '../mutant.js';
import { tokensWithBodies } from './changes/body-tokens.js';
import { type Change, type Piece, spellPieces } from './changes/change.js';
import type { Span } from './changes/syntax-tree.js';
import { followSpelling, isValue, type TokenPlace, type Wording } from './spelling.js';
import { tokenRange } from './token-range.js';

/** SQL, and where a file has each of its tokens. */
export interface PlacedSql extends Wording {
  file: MutatedFile;
  places: (TokenPlace | null)[];
}

/** A file that spells out a smaller share of a statement's words is not taken to hold it. */
const LEAST_SHARE = 0.5;
const FEWEST_TOKENS = 2;

export function wordingOf(sql: string): Wording {
  return { sql, tokens: tokensWithBodies(sql) };
}

export function speltCount({ places }: PlacedSql): number {
  return places.filter((place) => place?.kind === 'spelt').length;
}

function isConvincing(placed: PlacedSql): boolean {
  const { tokens, places } = placed;
  const ofWords = tokens.flatMap((token, at) => (isIdentifier(token) && !isValue(token) ? [places[at]] : []));
  const spelt = ofWords.filter((place) => place?.kind === 'spelt');
  return spelt.length >= ofWords.length * LEAST_SHARE && speltCount(placed) >= FEWEST_TOKENS;
}

/** Each place at which the file spells the SQL out, from the offset `from` on. */
export function* placesIn(file: MutatedFile, wording: Wording, from = 0): Generator<PlacedSql> {
  const [first] = wording.tokens;
  if (!first) return;
  const opening = wording.sql.slice(first.start, first.end);
  for (let at = file.text.indexOf(opening, from); at !== -1; at = file.text.indexOf(opening, at + 1)) {
    const isInsideWord = /(?<!\\)\w$/.test(file.text.slice(Math.max(0, at - 2), at)) && isIdentifier(first);
    const places = isInsideWord ? null : followSpelling(wording, file.text, at);
    const placed = places && { ...wording, file, places };
    if (placed && isConvincing(placed)) yield placed;
  }
}

/** The one that spells out most, and of those the first. */
export function bestPlaced(candidates: Iterable<PlacedSql>): PlacedSql | undefined {
  let best: PlacedSql | undefined;
  for (const placed of candidates) {
    if (!best || speltCount(placed) > speltCount(best)) best = placed;
    if (speltCount(best) === best.tokens.length) break;
  }
  return best;
}

/** For SQL that no file spells out: it is its own file. */
export function placedByItself(name: string, wording: Wording): PlacedSql {
  const places = wording.tokens.map(({ start, end }): TokenPlace => ({ kind: 'spelt', start, end }));
  return { ...wording, file: { name, language: 'sql', text: `${wording.sql}\n` }, places };
}

function placesWithin(placed: PlacedSql, span: Span): PlacedSql['places'] {
  const [first, last] = tokenRange(placed.tokens, span);
  return placed.places.slice(first, last + 1);
}

/** Undefined where an end of the span has no place, or lies within what fills a placeholder. */
function spanInFile(placed: PlacedSql, span: Span): Span | undefined {
  const [first, last] = tokenRange(placed.tokens, span);
  const { places } = placed;
  const [start, end] = [places[first], places[last]];
  if (!start || !end || places[first - 1] === start || places[last + 1] === end) return undefined;
  return { start: start.start, end: end.end };
}

/** Whether the change's usual pieces would lose a parameter, or a placeholder, that the program still supplies. */
export function dropsParameter(placed: PlacedSql, change: Change): boolean {
  const kept = change.pieces.filter((piece) => typeof piece !== 'string');
  return placed.tokens.some((token, at) => {
    const isWithin = ({ start, end }: Span) => start <= token.start && token.end <= end;
    const isSupplied = token.kind === 'parameter' || placed.places[at]?.kind === 'filled in';
    return isSupplied && isWithin(change) && !kept.some(isWithin);
  });
}

/** The change as an edit of the file. Null if the file does not have the tokens that it is about. */
export function mutantOf(placed: PlacedSql, change: Change, routine: string | null): Mutant | null {
  const { file } = placed;
  const span = spanInFile(placed, change);
  const hasSpeltToken = placesWithin(placed, change).some((place) => place?.kind === 'spelt');
  if (!span || !hasSpeltToken) return null;
  const pieces: Piece[] = [];
  for (const piece of change.pieces) {
    const inFile = typeof piece === 'string' ? piece : spanInFile(placed, piece);
    if (inFile === undefined) return null;
    pieces.push(inFile);
  }
  return { file, ...span, replacement: spellPieces(file.text, span, pieces), kind: change.kind, routine };
}
