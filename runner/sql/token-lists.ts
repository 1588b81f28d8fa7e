import { is, type Token } from './scan.js';

export function isAnyOf(token: Token | undefined, texts: readonly string[]): boolean {
  return texts.some((text) => is(token, text));
}

/** The index of the first token from `from` that is one of `texts` outside any brackets, or closes an outer bracket. */
export function findOutsideBrackets(tokens: Token[], from: number, texts: readonly string[]): number {
  let depth = 0;
  for (let index = from; index < tokens.length; index++) {
    const token = tokens[index];
    if (depth === 0 && isAnyOf(token, texts)) return index;
    if (is(token, '(') || is(token, '[')) depth++;
    if (is(token, ')') || is(token, ']')) depth--;
    if (depth < 0) return index;
  }
  return tokens.length;
}

/** The items of the list whose parenthesis opens at `open`. */
export function listItems(tokens: Token[], open: number): Token[][] {
  const items: Token[][] = [];
  let separator = open;
  do {
    const end = findOutsideBrackets(tokens, separator + 1, [',']);
    if (end > separator + 1) items.push(tokens.slice(separator + 1, end));
    separator = end;
  } while (is(tokens[separator], ','));
  return items;
}
