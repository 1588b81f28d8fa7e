export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** `edits` are in order and do not overlap. */
export function applyEdits(text: string, edits: Edit[]): string {
  let edited = '';
  let at = 0;
  for (const edit of edits) {
    edited += text.slice(at, edit.start) + edit.text;
    at = edit.end;
  }
  return edited + text.slice(at);
}

/** Takes an error's position (in characters, from 1) in the edited text back to the text as it was. */
export function originalPosition(text: string, edits: Edit[], position: number): number {
  const offset = [...applyEdits(text, edits)].slice(0, position - 1).join('').length;
  let growth = 0;
  for (const edit of edits) {
    if (offset < edit.start + growth) break;
    const inside = offset < edit.start + growth + edit.text.length;
    growth = inside ? offset - edit.start : growth + edit.text.length - (edit.end - edit.start);
    if (inside) break;
  }
  return [...text.slice(0, offset - growth)].length + 1;
}
