// A text that is cast to a date when it runs may hold `today`, which the server would take from the real clock.
import type { Edit } from '../../sql/edits.js';
import { is, isIdentifier, type Token } from '../../sql/scan.js';
import { findOutsideBrackets, isAnyOf } from '../../sql/token-lists.js';
import type { Code } from './code-edits.js';
import { assignedValue, type Fragment, fragmentsOf } from './fragments.js';
import { startsTimeType } from './literal-edit.js';
import { declaredSample, RETURNED, type VariableSamples, variablesOfHeader } from './routine-variables.js';

const TEXT_SAMPLE = /^\(null::(text|varchar|character varying)\b[^[]*\)$/i;
const TIME_SAMPLE = /^\(null::(date|time|timetz|timestamp|timestamptz)\b[^.]*\)$/i;
const TEXT_TYPES = ['text', 'varchar'];
/** With no effect and no column among them, an operand may be evaluated twice and cannot upset a GROUP BY. */
const PLAIN_PARTS = [
  ...['(', ')', ',', '|', '-', '>', '::', 'true', 'false', 'json', 'jsonb', ...TEXT_TYPES],
  ...['coalesce', 'nullif', 'trim', 'btrim', 'lower', 'current_setting'],
];
const SPELT = /\(case when _goldstage\.names_moment\(\((.*?)\)::text\) then .*? else \(\1\)::text end\)/g;

function isVariable(token: Token | undefined, variables: VariableSamples): boolean {
  if (token?.kind === 'parameter') return true;
  return isIdentifier(token) && variables.has(token.text);
}

/** Whether the token at `index` brings in a text that is known only when the code runs. */
function suppliesText(tokens: Token[], index: number, variables: VariableSamples): boolean {
  const token = tokens[index];
  if (is(token, 'current_setting')) return true;
  if (!token || !isVariable(token, variables) || is(tokens[index - 1], '::')) return false;
  const isCast = is(tokens[index + 1], '::');
  if (isCast && isAnyOf(tokens[index + 2], TEXT_TYPES)) return true;
  const next = isCast ? index + 3 : index + 1;
  const takesJsonField = is(tokens[next], '-') && is(tokens[next + 1], '>');
  return takesJsonField || TEXT_SAMPLE.test(variables.get(token.text) ?? '');
}

function isRunTimeText(operand: Token[], variables: VariableSamples): boolean {
  const supplies = operand.map((_, index) => suppliesText(operand, index, variables));
  const isPlain = (token: Token, index: number) => {
    if (supplies[index]) return is(token, 'current_setting') || !is(operand[index + 1], '(');
    return token.kind === 'string' || isAnyOf(token, PLAIN_PARTS);
  };
  return supplies.includes(true) && operand.every(isPlain);
}

function openingOf(tokens: Token[], closing: number): number {
  let depth = 0;
  for (let index = closing; index > 0; index--) {
    if (is(tokens[index], ')')) depth++;
    if (is(tokens[index], '(')) depth--;
    if (depth === 0) return index;
  }
  return 0;
}

/** Words that a bracket may follow without being called. */
const BEFORE_BRACKET = ['select', 'return', 'where', 'and', 'or', 'not', 'when', 'then', 'else', 'between', 'if'];

/** What the `::` at `cast` applies to. Empty where that is a part of a longer name. */
function operandBefore(tokens: Token[], cast: number): Token[] {
  let first = cast - 1;
  while (is(tokens[first - 1], '::')) first -= 2;
  if (is(tokens[first], ')')) {
    first = openingOf(tokens, first);
    const isCall = isIdentifier(tokens[first - 1]) && !isAnyOf(tokens[first - 1], BEFORE_BRACKET);
    if (isCall) first--;
  }
  return first < 0 || is(tokens[first - 1], '.') ? [] : tokens.slice(first, cast);
}

/** The operand, if the token at `index` starts `::date`, `cast(… as date)` or `date(…)`. */
function castOperand(tokens: Token[], index: number): Token[] {
  const token = tokens[index];
  if (is(token, '::')) return startsTimeType(tokens, index + 1) ? operandBefore(tokens, index) : [];
  if (!isAnyOf(token, ['cast', 'date']) || !is(tokens[index + 1], '(') || is(tokens[index - 1], '.')) return [];
  const end = findOutsideBrackets(tokens, index + 2, ['as', ',']);
  const givesTime = is(token, 'date') ? is(tokens[end], ')') : startsTimeType(tokens, end + 1);
  return givesTime ? tokens.slice(index + 2, end) : [];
}

/** The value, if PL/pgSQL converts it to a date or a time in assigning or returning it. */
function convertedValue({ tokens, declares }: Fragment, variables: VariableSamples): Token[] {
  const [first, second] = tokens;
  const returns = is(first, 'return');
  const target = variables.get(returns ? RETURNED : (first?.text ?? ''));
  if (!TIME_SAMPLE.test(target ?? '')) return [];
  if (returns) return tokens.slice(1);
  return declares || is(second, ':') ? assignedValue(tokens) : [];
}

/** CASE takes the name of its ELSE, so a column keeps its name. */
function spellingEdit(text: string, operand: Token[]): Edit[] {
  const start = operand[0]?.start ?? 0;
  const end = operand.at(-1)?.end ?? 0;
  const written = text.slice(start, end);
  // Repeating a line break would put the routine's line numbers out.
  if (written.includes('\n')) return [];
  const value = `(${written})::text`;
  const spelt = `(case when _goldstage.names_moment(${value}) then _goldstage.spell_moments(${value}) else ${value} end)`;
  return [{ start, end, text: spelt }];
}

/** Has the dates written out in each variable, parameter or setting that goes from text to a date or a time. */
export function textCastEdits({ text, tokens, holder }: Code, procedural: boolean): Edit[] {
  const variables: VariableSamples = holder ? variablesOfHeader(holder.text, holder.tokens) : new Map();
  const edits: Edit[] = [];
  for (const fragment of fragmentsOf(tokens, procedural)) {
    const [name, ...rest] = fragment.tokens;
    if (name && fragment.declares) variables.set(name.text, declaredSample(text, rest));
    const operands = fragment.tokens.map((_, index) => castOperand(fragment.tokens, index));
    if (procedural) operands.push(convertedValue(fragment, variables));
    const texts = operands.filter((operand) => isRunTimeText(operand, variables));
    edits.push(...texts.flatMap((operand) => spellingEdit(text, operand)));
  }
  return edits;
}

/** Undoes `textCastEdits` in a message that quotes code. */
export function restoreTextCasts(text: string): string {
  return text.replace(SPELT, '$1');
}
