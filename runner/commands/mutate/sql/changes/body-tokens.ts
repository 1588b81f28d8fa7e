import { routineBody } from '../../../../sql/routine-body.js';
import { contentOf, scan, type Token } from '../../../../sql/scan.js';
import { splitStatements } from '../../../../sql/split.js';

/** Where each character of a quoted string's content stands in the string, whose quotes are doubled. */
function offsetsInQuotes(content: string): number[] {
  const offsets = [1];
  for (const character of content.split('')) offsets.push((offsets.at(-1) ?? 0) + (character === "'" ? 2 : 1));
  return offsets;
}

/** The tokens in the body of a DO block or a routine, placed in the text of its statement. None in an E string. */
export function bodyTokens(body: Token): Token[] {
  const content = contentOf(body);
  const quote = body.text[0];
  if (quote !== '$' && quote !== "'") return [];
  const tagLength = (body.text.length - content.length) / 2;
  const offsets = quote === "'" ? offsetsInQuotes(content) : [];
  const placed = (offset: number) => body.start + (offsets[offset] ?? tagLength + offset);
  return scan(content).map((token) => ({ ...token, start: placed(token.start), end: placed(token.end) }));
}

/** The tokens of some statements, with each body's own in its place. */
export function tokensWithBodies(sql: string): Token[] {
  const bodyStarts = new Set(splitStatements(sql).map(({ tokens }) => routineBody(tokens)?.start));
  return scan(sql).flatMap((token) => (bodyStarts.has(token.start) ? bodyTokens(token) : [token]));
}
