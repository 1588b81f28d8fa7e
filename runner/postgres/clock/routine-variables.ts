import { is, isIdentifier, type Token } from '../../sql/scan.js';
import { findOutsideBrackets, isAnyOf, listItems } from '../../sql/token-lists.js';

/** By its name or as `$1`, an expression that has each variable's type. `RETURNED` stands for the routine's result. */
export type VariableSamples = Map<string, string>;

export const RETURNED = ' returned';

const MODES = ['in', 'out', 'inout', 'variadic'];
/** After these, the word before was the start of a type and no name. */
const INSIDE_TYPE = ['.', '(', '[', '%', 'with', 'without', 'precision', 'varying'];
const AFTER_TYPE = ['default', '=', ':', 'not', 'collate'];
const AFTER_RESULT_TYPE = [
  ...['as', 'language', 'immutable', 'stable', 'volatile', 'strict', 'security', 'set', 'parallel', 'cost', 'rows'],
  ...['called', 'returns', 'leakproof', 'not', 'begin', 'return'],
];

export function nullOfType(type: string): string {
  return `(null::${type})`;
}

/** Takes `table%rowtype` and `table.column%type` too. */
function sampleOf(text: string, type: Token[]): string {
  const spelt = (count: number) => text.slice(type[0]?.start, type[count - 1]?.end);
  if (!is(type.at(-2), '%')) return nullOfType(spelt(type.length));
  if (is(type.at(-1), 'rowtype')) return nullOfType(spelt(type.length - 2));
  const column = type.at(-3);
  return `(${nullOfType(spelt(type.length - 4))}.${text.slice(column?.start, column?.end)})`;
}

/** For what follows a name in a declaration. */
export function declaredSample(text: string, rest: Token[]): string {
  const start = is(rest[0], 'constant') ? 1 : 0;
  return sampleOf(text, rest.slice(start, findOutsideBrackets(rest, start, AFTER_TYPE)));
}

/** The arguments and the result of CREATE FUNCTION or CREATE PROCEDURE. */
export function variablesOfHeader(text: string, tokens: Token[]): VariableSamples {
  const variables: VariableSamples = new Map();
  const open = tokens.findIndex((token) => is(token, '('));
  if (open < 0 || !is(tokens[0], 'create')) return variables;

  for (const [index, item] of listItems(tokens, open).entries()) {
    const argument = isAnyOf(item[0], MODES) ? item.slice(1) : item;
    const [name, second] = argument;
    const isNamed = isIdentifier(name) && second !== undefined && !isAnyOf(second, [...INSIDE_TYPE, ...AFTER_TYPE]);
    const sample = declaredSample(text, isNamed ? argument.slice(1) : argument);
    variables.set(`$${index + 1}`, sample);
    if (isNamed) variables.set(name.text, sample);
  }

  const returns = findOutsideBrackets(tokens, 0, ['returns']);
  const start = is(tokens[returns + 1], 'setof') ? returns + 2 : returns + 1;
  const type = tokens.slice(start, findOutsideBrackets(tokens, start, AFTER_RESULT_TYPE));
  if (type.length > 0) variables.set(RETURNED, sampleOf(text, type));
  return variables;
}
