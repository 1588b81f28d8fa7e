import { type PlpgsqlPart, plpgsqlParts } from '../../../../sql/plpgsql-parts.js';
import { purposeOf } from '../../../../sql/purpose-of.js';
import { routineBody } from '../../../../sql/routine-body.js';
import { is, type Token } from '../../../../sql/scan.js';
import { statementEnds } from '../../../../sql/split.js';
import { findOutsideBrackets, isAnyOf } from '../../../../sql/token-lists.js';
import { bodyTokens } from './body-tokens.js';
import { type Change, changeOf } from './change.js';
import { droppedStatement } from './dropped-statement.js';
import { guardChanges, performChanges, queryChanges } from './query-changes.js';
import { spanOf } from './syntax-tree.js';

const WRITES = ['insert', 'update', 'delete', 'merge', 'truncate', 'refresh', 'call'];
const QUERIES = ['select', 'with', 'values', 'table', '(', 'declare', 'prepare', 'execute', 'return'];
const DROPPED_IN_PLPGSQL = [...WRITES, 'assignment', 'select', 'with', 'perform', 'execute', 'exit', 'continue'];
const MESSAGE_LEVELS = ['debug', 'log', 'info', 'notice', 'warning'];
const OWN_SCHEMAS = ['goldstage', '_goldstage'];

/** A dump, or the test that guards one. Neither runs in production. */
function isForGoldstage(tokens: Token[]): boolean {
  return tokens.some((token, at) => {
    if (token.kind === 'string') return token.text.includes('goldstage.active');
    return token.text === 'dump' && is(tokens[at - 1], '.') && isAnyOf(tokens[at - 2], OWN_SCHEMAS);
  });
}

/** What follows the first of these words, or none. */
function tokensAfter(tokens: Token[], ...words: string[]): Token[] {
  return tokens.slice(findOutsideBrackets(tokens, 0, words) + 1);
}

function withoutLeading(tokens: Token[], ...words: string[]): Token[] {
  const first = tokens.findIndex((token) => !isAnyOf(token, words));
  return first === -1 ? [] : tokens.slice(first);
}

function isDroppedInPlpgsql({ kind, tokens, depth }: PlpgsqlPart): boolean {
  if (kind === 'raise') return !isAnyOf(tokens[1], MESSAGE_LEVELS);
  if (kind === 'return') return depth > 1 || isAnyOf(tokens[1], ['next', 'query']);
  return DROPPED_IN_PLPGSQL.includes(kind);
}

function changesWithin({ kind, tokens }: PlpgsqlPart): Change[] {
  const rest = tokens.slice(1);
  switch (kind) {
    case 'assignment':
      return queryChanges(tokensAfter(tokens, '='));
    case 'declaration':
      return queryChanges(tokensAfter(tokens, '=', 'default', 'for', 'is'));
    case 'if':
    case 'elsif':
    case 'elseif':
      return guardChanges(rest);
    case 'exit':
    case 'continue':
      return guardChanges(tokensAfter(tokens, 'when'));
    case 'while':
    case 'case':
    case 'when':
      return queryChanges(rest);
    case 'for':
    case 'foreach':
      return queryChanges(tokensAfter(tokens, 'in'));
    case 'open':
      return queryChanges(isAnyOf(rest[1], ['(']) ? rest : tokensAfter(tokens, 'for'));
    case 'return':
      return queryChanges(withoutLeading(rest, 'next', 'query'));
    case 'perform':
      return performChanges(rest);
    default:
      return statementChanges(tokens);
  }
}

/** The mistakes that one part of a PL/pgSQL body allows. The arguments of RAISE and ASSERT are messages. */
export function partChanges(part: PlpgsqlPart): Change[] {
  if (isForGoldstage(part.tokens)) return [];
  const dropped = isDroppedInPlpgsql(part) ? [changeOf('DroppedStatement', spanOf(part.tokens), 'null')] : [];
  return [...dropped, ...changesWithin(part)];
}

function changesInBody(tokens: Token[], body: Token): Change[] {
  const language = tokens.findLast((_, at) => is(tokens[at - 1], 'language'));
  const isSql = language !== undefined && /^'?sql'?$/i.test(language.text);
  return isSql ? sqlBodyChanges(bodyTokens(body)) : plpgsqlParts(bodyTokens(body)).flatMap(partChanges);
}

/** The query of a CREATE TABLE AS, or of a view. */
function createdQuery(tokens: Token[]): Token[] {
  const query = tokensAfter(tokens, 'as');
  const head = tokens.slice(0, tokens.length - query.length);
  return head.some((token) => isAnyOf(token, ['table', 'view'])) ? query : [];
}

/** The mistakes that can be made within one SQL statement. There are none in definitions, settings and the like. */
export function statementChanges(tokens: Token[]): Change[] {
  const body = routineBody(tokens);
  if (body) return changesInBody(tokens, body);
  if (isForGoldstage(tokens)) return [];
  const [first] = tokens;
  if (is(first, 'create')) return queryChanges(createdQuery(tokens));
  if (is(first, 'return')) return queryChanges(tokens.slice(1));
  const copiesQuery = is(first, 'copy') && is(tokens[1], '(');
  if (copiesQuery) return queryChanges(tokens.slice(2, findOutsideBrackets(tokens, 2, [])));
  return isAnyOf(first, [...WRITES, ...QUERIES]) ? queryChanges(tokens) : [];
}

export function writesRows(tokens: Token[]): boolean {
  if (is(tokens[0], 'with')) return purposeOf(tokens).kind === 'effect';
  return isAnyOf(tokens[0], WRITES);
}

/** As `statementChanges`, for a step of a script or an SQL routine. One that is there for its effect may be dropped. */
export function stepChanges(tokens: Token[], { givesResult }: { givesResult: boolean }): Change[] {
  const callsForEffect = is(tokens[0], 'select') && !givesResult && purposeOf(tokens).kind !== 'query';
  const isDropped = (writesRows(tokens) || callsForEffect) && !isForGoldstage(tokens);
  return [...(isDropped ? [droppedStatement(tokens)] : []), ...statementChanges(tokens)];
}

/** For the body of a routine in SQL, or the query of a view. */
export function sqlBodyChanges(tokens: Token[]): Change[] {
  const isAtomic = is(tokens[0], 'begin') && is(tokens[1], 'atomic');
  const ends = statementEnds();
  const statements: Token[][] = [[]];
  for (const token of isAtomic ? tokens.slice(2, -1) : tokens) {
    if (ends(token)) statements.push([]);
    else statements.at(-1)?.push(token);
  }
  const steps = statements.filter((statement) => statement.length > 0);
  return steps.flatMap((step) => stepChanges(step, { givesResult: step === steps.at(-1) }));
}
