import type { Token } from '../../../sql/scan.js';
import { rememberByText } from '../../../system/remember.js';
import { type Change, type Piece, withChange } from './changes/change.js';
import { type Span, spanOf } from './changes/syntax-tree.js';
import { wordingOf } from './placed-sql.js';
import type { Wording } from './spelling.js';
import { tokenRange } from './token-range.js';

/** A text that a client sent. */
export interface SentText extends Wording {
  /** The same for texts that differ only in their values, their comments and the width of their gaps. */
  outline: string;
}

/** Stands for all the texts that one place in a program sends, whatever values its driver puts in. */
export interface SentPattern {
  sample: SentText;
  /** The indexes of the tokens whose values the program spells out. */
  fixed: number[];
}

export function isLiteral({ kind }: Token): boolean {
  return kind === 'number' || kind === 'string';
}

export const sentText = rememberByText((sql): SentText => {
  const wording = wordingOf(sql);
  const outlined = wording.tokens.map((token, at) => {
    const gap = token.start === wording.tokens[at - 1]?.end ? '' : ' ';
    return gap + (isLiteral(token) ? `<${token.kind}>` : token.text);
  });
  return { ...wording, outline: outlined.join('') };
});

function fits({ sample, fixed }: SentPattern, text: SentText): boolean {
  return fixed.every((at) => text.tokens[at]?.text === sample.tokens[at]?.text);
}

/** Of patterns with the text's outline, the one that it fits most closely. */
export function patternFor<Pattern extends SentPattern>(text: SentText, patterns: Pattern[]): Pattern | undefined {
  const fitting = patterns.filter((pattern) => fits(pattern, text));
  return fitting.sort((a, b) => b.fixed.length - a.fixed.length)[0];
}

/** Makes a change that was found in `sample` in another text with its outline. */
export function withChangeCarriedOver(change: Change, sample: SentText, text: SentText): string {
  const carried = (span: Span): Span => {
    const [first, last] = tokenRange(sample.tokens, span);
    return spanOf(text.tokens.slice(first, last + 1));
  };
  const pieces = change.pieces.map((piece): Piece => (typeof piece === 'string' ? piece : carried(piece)));
  return withChange(text.sql, { kind: change.kind, ...carried(change), pieces });
}
