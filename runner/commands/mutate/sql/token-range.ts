import type { Span } from './changes/syntax-tree.js';

/** By halving, since a bulk insert has thousands of tokens and as many changes. */
function countStartingBefore(tokens: Span[], offset: number): number {
  let low = 0;
  let high = tokens.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((tokens[middle] as Span).start < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The indexes of the first and the last token in a span. */
export function tokenRange(tokens: Span[], { start, end }: Span): [number, number] {
  return [countStartingBefore(tokens, start), countStartingBefore(tokens, end) - 1];
}
