import type { Token } from '../../../sql/scan.js';
import { isAnyOf } from '../../../sql/token-lists.js';
import type { Span } from './changes/syntax-tree.js';

/** Where a file has a token: as it is, or as part of what the program puts in for a placeholder. */
export interface TokenPlace extends Span {
  kind: 'spelt' | 'filled in';
}

/** SQL as its tokens. */
export interface Wording {
  sql: string;
  tokens: Token[];
}

/** White space, its escapes in a program's string, and SQL's comments. */
const BLANKS = /(?:\s|\\[nrt]|\\(?=\r?\n)|--(?:(?!\\n)[^\n\r])*|\/\*[\s\S]*?\*\/)*/y;
const PLACEHOLDER_FORMS = [
  /[$#]?\{(?:[^{}\n]|\{[^{}\n]*\})*\}/,
  /\$\([^()\n]*\)/,
  /%(?:\(\w+\))?[a-zA-Z]/,
  /\\?[$:@]\w+/,
  /:'\w+'|:"\w+"/,
  /\?/,
];
const ANY_PLACEHOLDER = PLACEHOLDER_FORMS.map(({ source }) => source).join('|');
const PLACEHOLDER = new RegExp(`(?<quote>(?:\\\\?')?)(?:${ANY_PLACEHOLDER})\\k<quote>`, 'y');
/** Where a program's string, or a routine's body, starts or ends. */
const QUOTE = /["'`]|\$\w*\$/g;
const STARTS_WITH_QUOTE = new RegExp(QUOTE.source, 'y');
const WORD_CHARACTER = /[\p{L}\p{N}_]/u;
/** How far apart, in characters, two strings of one statement may stand. */
const FURTHEST_STRING = 400;
const TOKENS_AHEAD = 8;

/** Whether the token may be a value that a driver has put in. */
export function isValue(token: Token): boolean {
  const isLiteral = token.kind === 'string' || token.kind === 'number' || token.kind === 'parameter';
  return isLiteral || isAnyOf(token, ['null', 'true', 'false']);
}

function endOfMatch(pattern: RegExp, text: string, at: number): number | undefined {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : undefined;
}

/** Where `written` ends if the text has it at `from`, with any character escaped by a backslash. */
function endOfEscaped(text: string, from: number, written: string): number | undefined {
  let at = from;
  for (const character of written.split('')) {
    if (character === '\n' && text[at] === '\r') at++;
    if (text[at] === character) at++;
    else if (text[at] === '\\' && text[at + 1] === character) at += 2;
    else return undefined;
  }
  return at;
}

/** A quoted body doubles its quotes, and a format string its percent signs. The longest come first. */
function spellingsOf(written: string): string[] {
  const inQuotes = written.replaceAll("'", "''");
  return [...new Set([inQuotes.replaceAll('%', '%%'), inQuotes, written.replaceAll('%', '%%'), written])];
}

/** Reads one statement's tokens off a file's text. */
class Follower {
  constructor(
    private readonly wording: Wording,
    private readonly text: string,
  ) {}

  /** Where the token at `index` stands, if it is the next thing after `from`. */
  tokenAt(index: number, from: number): Span | undefined {
    const token = this.wording.tokens[index];
    if (!token) return undefined;
    const start = endOfMatch(BLANKS, this.text, from) ?? from;
    const written = this.wording.sql.slice(token.start, token.end);
    const ends = spellingsOf(written).map((spelling) => endOfEscaped(this.text, start, spelling));
    const end = ends.find((each) => each !== undefined);
    if (end === undefined) return undefined;
    const goesOn = WORD_CHARACTER.test(written.at(-1) ?? '') && WORD_CHARACTER.test(this.text[end] ?? '');
    return goesOn ? undefined : { start, end };
  }

  placeholderAt(from: number): Span | undefined {
    const start = endOfMatch(BLANKS, this.text, from) ?? from;
    const end = endOfMatch(PLACEHOLDER, this.text, start);
    return end === undefined ? undefined : { start, end };
  }

  stringEndsAt(from: number): boolean {
    const start = endOfMatch(BLANKS, this.text, from) ?? from;
    return endOfMatch(STARTS_WITH_QUOTE, this.text, start) !== undefined;
  }

  /** Of the strings that start soon after `from`, the one that goes on longest from the token at `index`. */
  nextString(index: number, from: number): number | undefined {
    let best: { start: number; length: number } | undefined;
    for (const quote of this.text.slice(from, from + FURTHEST_STRING).matchAll(QUOTE)) {
      const start = from + quote.index + quote[0].length;
      const length = this.runLength(index, start);
      if (length > (best?.length ?? 0)) best = { start, length };
    }
    return best?.start;
  }

  private runLength(index: number, from: number): number {
    let length = 0;
    let found = this.tokenAt(index, from);
    while (found && length < TOKENS_AHEAD) found = this.tokenAt(index + ++length, found.end);
    return length;
  }
}

/**
 * The place of each token, if the text spells the SQL out from `from` on, allowing for escapes, placeholders and
 * strings that are joined. A token that the program adds between two strings has none.
 */
export function followSpelling(wording: Wording, text: string, from: number): (TokenPlace | null)[] | null {
  const follower = new Follower(wording, text);
  const places: (TokenPlace | null)[] = [];
  let at = from;
  for (const [index, token] of wording.tokens.entries()) {
    const placeholder = follower.placeholderAt(at);
    // In `a = %s` the sign is no operator, though the value may start with one.
    const isSignOfPlaceholder = placeholder !== undefined && token.text === '%';
    let found = isSignOfPlaceholder ? undefined : follower.tokenAt(index, at);
    if (!found && placeholder && !isValue(token)) found = follower.tokenAt(index, placeholder.end);
    const betweenStrings = !found && !placeholder && follower.stringEndsAt(at);
    if (betweenStrings) found = follower.tokenAt(index, follower.nextString(index, at) ?? at);

    const previous = places.at(-1);
    if (found) places.push({ kind: 'spelt', ...found });
    else if (placeholder) places.push({ kind: 'filled in', ...placeholder });
    else if (previous?.kind === 'filled in') places.push(previous);
    else if (betweenStrings) places.push(null);
    else return null;
    at = places.at(-1)?.end ?? at;
  }
  return places;
}
