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
  let previous: Token | undefined;
  let place: 'create' | 'routine' | 'body start' | 'body' | 'other' = 'other';
  return (token) => {
    if (is(token, '(')) parentheses++;
    else if (is(token, ')')) parentheses = Math.max(0, parentheses - 1);

    if (!previous) place = is(token, 'create') ? 'create' : 'other';
    else if (place === 'create') {
      if (is(token, 'function') || is(token, 'procedure')) place = 'routine';
      else if (!is(token, 'or') && !is(token, 'replace')) place = 'other';
    } else if (place === 'routine') {
      if (parentheses === 0 && is(token, 'atomic') && is(previous, 'begin')) place = 'body start';
    } else if (place !== 'other') {
      // Any other END closes a CASE or names a column.
      place = is(token, 'end') && (place === 'body start' || is(previous, ';')) ? 'other' : 'body';
    }
    const ends = is(token, ';') && parentheses === 0 && place !== 'body';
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
