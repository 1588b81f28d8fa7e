import { is, type Token } from './scan.js';

const SQL_LANGUAGE = /^'?(sql|plpgsql)'?$/i;

function createsRoutine(tokens: Token[]): boolean {
  if (!is(tokens[0], 'create')) return false;
  const orReplace = is(tokens[1], 'or');
  const kind = orReplace ? tokens[3] : tokens[1];
  return is(kind, 'function') || is(kind, 'procedure');
}

/** The body of a DO block, a function or a procedure, if it is in SQL or PL/pgSQL. */
export function routineBody(tokens: Token[]): Token | undefined {
  const isDoBlock = is(tokens[0], 'do');
  if (!isDoBlock && !createsRoutine(tokens)) return undefined;
  const language = tokens.findLast((_, index) => is(tokens[index - 1], 'language'));
  if (language && !SQL_LANGUAGE.test(language.text)) return undefined;
  return tokens.find((token, index) => {
    if (token.kind !== 'string' || token === language) return false;
    return isDoBlock || is(tokens[index - 1], 'as');
  });
}
