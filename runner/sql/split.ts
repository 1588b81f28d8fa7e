import { is, nextToken, type Token } from './scan.js';

export interface SqlStatement {
  /** From its first token to its last, without the semicolon. */
  start: number;
  end: number;
  tokens: Token[];
}

/**
 * Returns a function to be fed a script's tokens in order. It answers true for a semicolon that ends a statement: not
 * one in parentheses (a rule's actions) or in a BEGIN ATOMIC body.
 */
export function statementEnds(): (token: Token) => boolean {
  let parentheses = 0;
  let blocks = 0;
  let previous: Token | undefined;
  let creates = false;
  return (token) => {
    if (!previous) creates = is(token, 'create');
    if (is(token, '(')) parentheses++;
    else if (is(token, ')')) parentheses = Math.max(0, parentheses - 1);
    else if (creates && parentheses === 0 && is(token, 'atomic') && is(previous, 'begin')) blocks++;
    else if (blocks > 0 && !is(previous, '.') && !is(previous, 'as')) {
      if (is(token, 'case')) blocks++;
      else if (is(token, 'end')) blocks--;
    }
    const ends = is(token, ';') && parentheses === 0 && blocks === 0;
    previous = ends ? undefined : token;
    return ends;
  };
}

/** The statements of a text as the server sees them, empty ones left out. */
export function splitStatements(sql: string): SqlStatement[] {
  const statements: SqlStatement[] = [];
  const ends = statementEnds();
  let current: SqlStatement | undefined;
  for (let token = nextToken(sql, 0); token; token = nextToken(sql, token.end)) {
    if (ends(token)) current = undefined;
    else if (current) {
      current.tokens.push(token);
      current.end = token.end;
    } else {
      current = { start: token.start, end: token.end, tokens: [token] };
      statements.push(current);
    }
  }
  return statements;
}
