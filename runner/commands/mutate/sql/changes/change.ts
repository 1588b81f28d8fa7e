import type { Span } from './syntax-tree.js';

export type ChangeKind =
  | 'Boundary'
  | 'Negation'
  | 'Arithmetic'
  | 'AndOr'
  | 'DroppedCondition'
  | 'Join'
  | 'SortOrder'
  | 'MinMax'
  | 'Rounding'
  | 'DroppedCoalesce'
  | 'DroppedDistinct'
  | 'Union'
  | 'OffByOne'
  | 'DroppedStatement';

/** Keywords and operators, in lower case, or a stretch of the text that is changed. */
export type Piece = string | Span;

/** A mistake that can be made in a piece of SQL. It can be spelt in any text that holds the same tokens. */
export interface Change extends Span {
  kind: ChangeKind;
  pieces: Piece[];
  /** For a change that drops code: other pieces with that effect, which keep all its parameters. */
  keepingParameters?: Piece[];
}

export function changeOf(kind: ChangeKind, { start, end }: Span, ...pieces: Piece[]): Change {
  return { kind, start, end, pieces };
}

const WORD_CHARACTER = /[\p{L}\p{N}_$]/u;
const OPERATOR_CHARACTER = /[+\-*/<>=~!@#%^&|?]/;

/** A space, where two characters would otherwise become one token or start a comment. */
function gapBetween(left = ' ', right = ' '): string {
  const wouldJoin = [WORD_CHARACTER, OPERATOR_CHARACTER].some((pattern) => pattern.test(left) && pattern.test(right));
  return wouldJoin ? ' ' : '';
}

/** The text that takes the place of `span`. Keywords are in capitals if those that they replace are. */
export function spellPieces(text: string, span: Span, pieces: Piece[]): string {
  const replaced = text.slice(span.start, span.end);
  const inCapitals = /^[A-Z]{2}/.test(replaced);
  const spelt = pieces
    .map((piece) => {
      if (typeof piece !== 'string') return text.slice(piece.start, piece.end);
      return inCapitals ? piece.toUpperCase() : piece;
    })
    .join('');
  const before = text[span.start - 1];
  const after = text[span.end];
  if (spelt === '') return gapBetween(before, after);
  // A letter before a word is an escape in a program's string, such as \n.
  const wasJoinedAlready = gapBetween(before, replaced[0]) !== '';
  return (wasJoinedAlready ? '' : gapBetween(before, spelt[0])) + spelt + gapBetween(spelt.at(-1), after);
}

export function withChange(text: string, change: Change): string {
  return text.slice(0, change.start) + spellPieces(text, change, change.pieces) + text.slice(change.end);
}
