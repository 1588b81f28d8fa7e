// SQL that is put together at run time is rewritten then, by a call that these edits put around it.
import type { Edit } from '../../sql/edits.js';
import { is, isIdentifier, type Token } from '../../sql/scan.js';
import { findOutsideBrackets, isAnyOf, listItems } from '../../sql/token-lists.js';
import { DECLARING_WORDS, RUN_SQL_ELSEWHERE, RUN_SQL_HERE } from './words.js';

/** What comes before PL/pgSQL's EXECUTE: the start of a statement, RETURN QUERY, FOR … IN or OPEN … FOR. */
export const BEFORE_EXECUTE = [';', 'begin', 'then', 'else', 'loop', 'query', 'in', 'for'];
export const AFTER_EXECUTED_TEXT = [';', 'into', 'using', 'loop'];
/** After these, a name and a list are an alias or a declaration. */
const NOT_BEFORE_CALL = [...DECLARING_WORDS, 'as', 'with', 'recursive', 'on', 'copy', ')'];

function wrapped(tokens: Token[], opening: string, closing: string): Edit[] {
  const first = tokens[0];
  const last = tokens.at(-1);
  if (!first || !last || first.text === '_goldstage') return [];
  return [
    { start: first.start, end: first.start, text: opening },
    { start: last.end, end: last.end, text: closing },
  ];
}

/** For the token at `index` of a PL/pgSQL body, if it is EXECUTE. */
export function executeEdits(tokens: Token[], index: number): Edit[] {
  if (!is(tokens[index], 'execute') || !isAnyOf(tokens[index - 1], BEFORE_EXECUTE)) return [];
  const isVariable = isAnyOf(tokens[index + 1], [':', '=', 'then', 'else', 'end']);
  if (isVariable) return [];
  const text = tokens.slice(index + 1, findOutsideBrackets(tokens, index + 1, AFTER_EXECUTED_TEXT));
  // PL/pgSQL lets an expression go on as a query would.
  const isQuery = findOutsideBrackets(text, 0, ['from', 'where']) < text.length;
  return wrapped(text, `_goldstage.rewritten((${isQuery ? 'select ' : ''}`, ')::pg_catalog.text)');
}

/** The arguments, if the name at `index` is being called. */
function argumentsOfCall(tokens: Token[], index: number): Token[][] {
  if (!is(tokens[index + 1], '(')) return [];
  const isQualified = is(tokens[index - 1], '.');
  const before = tokens[isQualified ? index - 3 : index - 1];
  if (isAnyOf(before, NOT_BEFORE_CALL)) return [];
  const items = listItems(tokens, index + 1);
  const mayListSignatures = is(before, ',') && items.flat().every(({ kind }) => kind === 'word');
  return mayListSignatures ? [] : items;
}

/** Without the `name =>` of named notation. */
function argumentValue(argument: Token[]): Token[] {
  const isNamed = isAnyOf(argument[1], ['=', ':']) && isAnyOf(argument[2], ['>', '=']);
  return isNamed ? argument.slice(3) : argument;
}

/** For the token at `index`, if it calls a function in C that is known to run SQL. */
export function handedSqlEdits(tokens: Token[], index: number): Edit[] {
  const name = tokens[index];
  if (!isIdentifier(name)) return [];
  const runsHere = RUN_SQL_HERE.includes(name.text);
  if (!runsHere && !RUN_SQL_ELSEWHERE.includes(name.text)) return [];
  const values = argumentsOfCall(tokens, index).map(argumentValue);
  if (!runsHere) return values.flatMap((value) => wrapped(value, '_goldstage.sent_away(', ')'));
  const queries = values.slice(0, name.text === 'crosstab' ? 2 : 1);
  return queries.flatMap((value) => wrapped(value, '_goldstage.rewritten(', ')'));
}
