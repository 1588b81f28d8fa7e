export interface Token {
  /** `word` is a keyword or a bare name, `name` a quoted one, `string` any kind of literal, `symbol` one character, `::` or `..`. */
  kind: 'word' | 'name' | 'string' | 'number' | 'parameter' | 'symbol';
  start: number;
  end: number;
  /** A word in lower case, a name without its quotes, anything else as written. */
  text: string;
}

const SPACE = /(?:[ \t\n\r\f\v]+|--[^\n\r]*)/y;
const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y;
const NUMBER = /(?:\d[\d_]*(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][+-]?\d+)?/y;
const PARAMETER = /\$\d+/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const COMMENT_MARK = /\/\*|\*\//g;
const CONTINUATION = /[ \t\f\v]*(?:--[^\n\r]*)?[\n\r](?:[ \t\n\r\f\v]|--[^\n\r]*[\n\r])*'/y;

function endOf(pattern: RegExp, sql: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(sql) ? pattern.lastIndex : -1;
}

function endOfComment(sql: string, start: number): number {
  COMMENT_MARK.lastIndex = start;
  let depth = 0;
  for (let mark = COMMENT_MARK.exec(sql); mark; mark = COMMENT_MARK.exec(sql)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return COMMENT_MARK.lastIndex;
  }
  return -1;
}

function endOfQuoted(sql: string, open: number, backslashes: boolean): number {
  const quote = sql[open];
  for (let at = open + 1; at < sql.length; at++) {
    if (backslashes && sql[at] === '\\') at++;
    else if (sql[at] === quote) {
      if (sql[at + 1] === quote) at++;
      else {
        // An E string that goes on in the next line keeps its escapes.
        const resumed = backslashes ? endOf(CONTINUATION, sql, at + 1) : -1;
        if (resumed < 0) return at + 1;
        at = resumed - 1;
      }
    }
  }
  return sql.length;
}

function skipBlanks(sql: string, from: number): number {
  for (let at = from; ; ) {
    const end = sql.startsWith('/*', at) ? endOfComment(sql, at) : endOf(SPACE, sql, at);
    if (end < 0) return at;
    at = end;
  }
}

function foldCase(word: string): string {
  return /^[\w$]*$/.test(word) ? word.toLowerCase() : word.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/**
 * The first token at or after `from`, by PostgreSQL's lexical rules with standard-conforming strings, or null at the
 * end. An unclosed string or comment runs to the end, as a string: the server is the one to complain.
 */
export function nextToken(sql: string, from: number): Token | null {
  const start = skipBlanks(sql, from);
  if (start >= sql.length) return null;
  const token = (kind: Token['kind'], end: number): Token => ({ kind, start, end, text: sql.slice(start, end) });
  const first = sql[start];

  if (first === "'") return token('string', endOfQuoted(sql, start, false));
  if ((first === 'e' || first === 'E') && sql[start + 1] === "'")
    return token('string', endOfQuoted(sql, start + 1, true));
  if (first === '"') {
    const end = endOfQuoted(sql, start, false);
    return { kind: 'name', start, end, text: sql.slice(start + 1, end - 1).replaceAll('""', '"') };
  }
  const wordEnd = endOf(WORD, sql, start);
  if (wordEnd > 0) return { kind: 'word', start, end: wordEnd, text: foldCase(sql.slice(start, wordEnd)) };
  if (first === '$') {
    const parameterEnd = endOf(PARAMETER, sql, start);
    if (parameterEnd > 0) return token('parameter', parameterEnd);
    const tagEnd = endOf(DOLLAR_TAG, sql, start);
    if (tagEnd > 0) {
      const close = sql.indexOf(sql.slice(start, tagEnd), tagEnd);
      return token('string', close < 0 ? sql.length : close + tagEnd - start);
    }
  }
  const numberEnd = endOf(NUMBER, sql, start);
  if (numberEnd > 0) return token('number', numberEnd);
  if (sql.startsWith('/*', start)) return token('string', sql.length);
  const isPair = sql.startsWith('::', start) || sql.startsWith('..', start);
  return token('symbol', start + (isPair ? 2 : 1));
}

export function scan(sql: string): Token[] {
  const tokens: Token[] = [];
  for (let token = nextToken(sql, 0); token; token = nextToken(sql, token.end)) tokens.push(token);
  return tokens;
}

/** Whether `token` is this keyword or symbol. */
export function is(token: Token | null | undefined, text: string): boolean {
  return token?.text === text && (token.kind === 'word' || token.kind === 'symbol');
}

export function isIdentifier(token: Token | null | undefined): token is Token & { kind: 'word' | 'name' } {
  return token?.kind === 'word' || token?.kind === 'name';
}

/** What a string token holds. Of an E string's escapes, only the quote and the backslash are undone. */
export function contentOf({ text }: Token): string {
  if (text[0] === "'") return text.slice(1, -1).replaceAll("''", "'");
  if (text[0] !== '$') return text.slice(2, -1).replace(/''|\\(['\\])/g, (_, escaped) => escaped ?? "'");
  const tag = text.indexOf('$', 1) + 1;
  return text.slice(tag, -tag);
}
