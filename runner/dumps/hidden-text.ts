/** A value that differs from run to run, and is to become a label. */
export interface HiddenValue {
  value: string;
  /** What its label is called, if it gets a new one. */
  name: string;
}

/** A cell or a text, cut at the values in it that are to become labels. */
export type Pieces = (string | HiddenValue)[];

export function hiddenIn(pieces: Pieces): HiddenValue[] {
  return pieces.filter((piece) => typeof piece !== 'string');
}

export function joinPieces(pieces: Pieces, spell: (hidden: HiddenValue) => string): string {
  const texts = pieces.map((piece) => (typeof piece === 'string' ? piece : spell(piece)));
  return texts.join('');
}

/** Changes what stands between the hidden values. Neighbouring texts are joined first, so that a pattern sees them whole. */
export function mapTexts(pieces: Pieces, change: (text: string) => Pieces): Pieces {
  const changed: Pieces[] = [];
  let text = '';
  for (const piece of pieces) {
    if (typeof piece === 'string') {
      text += piece;
      continue;
    }
    changed.push(change(text), [piece]);
    text = '';
  }
  changed.push(change(text));
  return changed.flat();
}
