// An untyped 'today' is a date or a word according to where it stands. A probe is a statement that the database can
// prepare, with a parameter in the literal's place, to tell which.
import { is, isIdentifier, type Token } from '../../sql/scan.js';
import { findOutsideBrackets, isAnyOf } from '../../sql/token-lists.js';
import { type Code, isProcedural } from './code-edits.js';
import { assignedValue, fragmentsOf } from './fragments.js';
import { declaredSample, nullOfType, RETURNED, type VariableSamples, variablesOfHeader } from './routine-variables.js';

export interface TypeProbe {
  literals: Token[];
  /** The SQL before, between and after them. */
  pieces: string[];
  /** The number of the first parameter that the statement does not use itself. */
  firstParameter: number;
}

/** Code to be prepared, and the SQL that goes around it. */
interface Framed {
  opening: string;
  tokens: Token[];
  closing: string;
}

export const QUERY_STARTS = ['select', 'insert', 'update', 'delete', 'merge', 'with', 'values', 'table'];
const OTHER_STATEMENTS = [
  ...['create', 'alter', 'drop', 'comment', 'grant', 'revoke', 'set', 'copy', 'explain', 'declare', 'prepare'],
  ...['raise', 'execute', 'open', 'for', 'foreach', 'notify', 'do'],
];

function expression(tokens: Token[]): Framed {
  return { opening: 'select ', tokens, closing: '' };
}

/** A lone literal takes the type of what it is assigned to. */
function assignment(target: string | undefined, value: Token[]): Framed {
  if (value.length > 1) return expression(value);
  return { opening: `select coalesce(${target ?? 'goldstage_unknown'}, `, tokens: value, closing: ')' };
}

/** Without PL/pgSQL's `INTO variables`. */
function withoutTargets(tokens: Token[]): Token[] {
  const into = tokens.findIndex((token, at) => is(token, 'into') && !isAnyOf(tokens[at - 1], ['insert', 'merge']));
  if (into < 0) return tokens;
  let last = is(tokens[into + 1], 'strict') ? into + 2 : into + 1;
  while (isAnyOf(tokens[last + 1], [',', '.'])) last += 2;
  return [...tokens.slice(0, into), ...tokens.slice(last + 1)];
}

/** The statement if it can be prepared, or else the query in it, such as a view's or a cursor's. */
function queryIn(tokens: Token[]): Framed | undefined {
  if (isAnyOf(tokens[0], [...QUERY_STARTS, '(', 'call'])) return { opening: '', tokens, closing: '' };
  if (isAnyOf(tokens[0], ['raise', 'execute'])) return undefined;
  const start = tokens.findIndex(
    (token, at) => isAnyOf(token, ['select', 'values', 'with']) && isAnyOf(tokens[at - 1], ['as', 'for', 'in', '(']),
  );
  if (start < 0) return undefined;
  const query = tokens.slice(start, findOutsideBrackets(tokens, start, [';']));
  const options = query.findIndex(
    (token, at) => is(token, 'with') && isAnyOf(query[at + 1], ['no', 'data', 'check', 'local', 'cascaded']),
  );
  return { opening: '', tokens: options > 0 ? query.slice(0, options) : query, closing: '' };
}

/** The sample of `name` or `name.field`, if the statement assigns to that. */
function targetOf(tokens: Token[], variables: VariableSamples): { sample: string | undefined } | undefined {
  const [name, dot, field] = tokens;
  const hasField = is(dot, '.');
  const operator = tokens[hasField ? 3 : 1];
  if (!isIdentifier(name) || !is(operator, ':')) return undefined;
  const sample = variables.get(name.text);
  return { sample: sample && hasField ? `${sample}."${field?.text}"` : sample };
}

function frameProcedural(tokens: Token[], variables: VariableSamples): Framed | undefined {
  const [first, second] = tokens;
  const target = targetOf(tokens, variables);
  if (target) return assignment(target.sample, assignedValue(tokens));
  if (is(first, 'return')) {
    if (is(second, 'query')) return queryIn(tokens.slice(2));
    return assignment(variables.get(RETURNED), tokens.slice(is(second, 'next') ? 2 : 1));
  }
  if (is(first, 'perform')) return expression(tokens.slice(1));
  if (isAnyOf(first, QUERY_STARTS)) return queryIn(withoutTargets(tokens));
  if (isAnyOf(first, [...OTHER_STATEMENTS, 'call'])) return queryIn(tokens);
  return expression(tokens);
}

/** Notes the variable that it declares. */
function frameDeclaration(text: string, tokens: Token[], variables: VariableSamples): Framed | undefined {
  const [name, ...rest] = tokens;
  if (!name) return undefined;
  if (rest.some((token) => is(token, 'cursor'))) return queryIn(rest);
  const sample = declaredSample(text, rest);
  variables.set(name.text, sample);
  return assignment(sample, assignedValue(rest));
}

function sampleAt(tokens: Token[], index: number, variables: VariableSamples): string | undefined {
  const token = tokens[index];
  if (!token || token.kind === 'string') return undefined;
  const isOtherName = isAnyOf(tokens[index - 1], ['.', 'as', '::']) || is(tokens[index + 1], '(');
  return isOtherName ? undefined : variables.get(token.text);
}

function probeOf(text: string, framed: Framed, literals: Set<Token>, variables: VariableSamples): TypeProbe {
  const probe: TypeProbe = { literals: [], pieces: [], firstParameter: 1 };
  let piece = framed.opening;
  for (const [index, token] of framed.tokens.entries()) {
    const followsDirectly = framed.tokens[index - 1]?.end === token.start;
    if (!followsDirectly) piece += ' ';
    if (literals.has(token)) {
      probe.literals.push(token);
      probe.pieces.push(piece);
      piece = '';
      continue;
    }
    const sample = sampleAt(framed.tokens, index, variables);
    piece += sample ?? text.slice(token.start, token.end);
    const isOwnParameter = token.kind === 'parameter' && !sample;
    if (isOwnParameter) probe.firstParameter = Math.max(probe.firstParameter, Number(token.text.slice(1)) + 1);
  }
  probe.pieces.push(piece + framed.closing);
  return probe;
}

/** `variable = 'today'` needs no more of its statement, which may name a table that is yet to be made. */
function comparisonsIn(tokens: Token[], literals: Set<Token>, variables: VariableSamples): Framed[] {
  return tokens.flatMap((token, index) => {
    const comparesVariable = is(tokens[index - 1], '=') && sampleAt(tokens, index - 2, variables) !== undefined;
    if (!literals.has(token) || !comparesVariable) return [];
    const standsAlone = tokens[index - 3]?.kind !== 'symbol' || is(tokens[index - 3], '(');
    const endsThere = tokens[index + 1]?.kind !== 'symbol' || is(tokens[index + 1], ')');
    return standsAlone && endsThere ? [expression(tokens.slice(index - 2, index + 1))] : [];
  });
}

/** The probes for these literals of `code`. One that cannot be a date, such as an enum's label, is in none. */
export function probesOf(code: Code, literals: Token[], triggerTable: string | undefined): TypeProbe[] {
  const { text, holder } = code;
  const procedural = isProcedural(code);
  const variables = holder ? variablesOfHeader(holder.text, holder.tokens) : new Map<string, string>();
  if (triggerTable) variables.set('new', nullOfType(triggerTable)).set('old', nullOfType(triggerTable));

  const waiting = new Set(literals);
  const probes: TypeProbe[] = [];
  for (const { tokens, declares } of fragmentsOf(code.tokens, procedural)) {
    let framed: Framed | undefined;
    if (declares) framed = frameDeclaration(text, tokens, variables);
    else if (procedural) framed = frameProcedural(tokens, variables);
    else framed = queryIn(tokens);
    if (!framed) continue;
    for (const part of [...comparisonsIn(framed.tokens, waiting, variables), framed]) {
      const probe = probeOf(text, part, waiting, variables);
      for (const literal of probe.literals) waiting.delete(literal);
      if (probe.literals.length > 0) probes.push(probe);
    }
  }
  return probes;
}
