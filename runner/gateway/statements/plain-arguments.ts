import { is, type Token } from '../../sql/scan.js';

function soleToken(argument: Token[]): Token | undefined {
  const isCast = argument.length === 3 && is(argument[1], '::');
  return argument.length === 1 || isCast ? argument[0] : undefined;
}

/** The arguments of the call whose parenthesis opens at `open`. One that is more than a token and a cast is undefined. */
export function plainArguments(tokens: Token[], open: number): (Token | undefined)[] {
  const found: (Token | undefined)[] = [];
  let start = open + 1;
  let depth = 0;
  for (let at = open; at < tokens.length; at++) {
    const token = tokens[at];
    if (is(token, '(') || is(token, '[')) depth++;
    if (is(token, ')') || is(token, ']')) depth--;
    const endsArgument = depth === 0 || (depth === 1 && is(token, ','));
    if (!endsArgument) continue;
    found.push(soleToken(tokens.slice(start, at)));
    start = at + 1;
    if (depth === 0) break;
  }
  return found;
}
