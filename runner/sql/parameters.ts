import type { Params } from '../model/definition.js';
import { SetupError } from '../system/errors.js';
import { rememberByText } from '../system/remember.js';
import { applyEdits } from './edits.js';
import { quoteItem, quoteText } from './quote.js';
import { is, scan } from './scan.js';

/** Every `:name` outside strings and comments, but for the upper bound of a slice such as `list[low:high]`. */
export const placeholders = rememberByText((sql) => {
  const found: { start: number; end: number; name: string }[] = [];
  const tokens = sql.includes(':') ? scan(sql) : [];
  let brackets = 0;
  tokens.forEach((token, index) => {
    if (is(token, '[')) brackets++;
    else if (is(token, ']')) brackets--;
    const [before, word] = [tokens[index - 1], tokens[index + 1]];
    if (!is(token, ':') || word?.kind !== 'word' || word.start !== token.end) return;
    const afterBound = before?.end === token.start && (before.kind !== 'symbol' || is(before, ')') || is(before, ']'));
    if (brackets > 0 && afterBound) return;
    found.push({ start: token.start, end: word.end, name: sql.slice(word.start, word.end) });
  });
  return found;
});

function arrayText(list: unknown[]): string {
  const element = (value: unknown): string => {
    if (Array.isArray(value)) return arrayText(value);
    return value === null ? 'NULL' : quoteItem(String(value));
  };
  return `{${list.map(element).join(',')}}`;
}

function holdsObjects(value: unknown): boolean {
  return Array.isArray(value) ? value.some(holdsObjects) : typeof value === 'object' && value !== null;
}

/** A list of plain values is an array; an object, or a list with objects, is JSON. */
function textOf(value: unknown): string {
  if (holdsObjects(value)) return JSON.stringify(value);
  return Array.isArray(value) ? arrayText(value) : String(value);
}

function literal(name: string, value: unknown): string {
  if (value === null || value === undefined) return '(null)';
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return `(${value})`;
  const text = textOf(value);
  if (text.includes('\0')) throw new SetupError(`params.${name} holds a NUL character, which PostgreSQL cannot take.`);
  return quoteText(text);
}

/** Writes each `:name` that is a parameter as a literal. */
export function bindParameters(sql: string, params: Params): string {
  const edits = placeholders(sql)
    .filter(({ name }) => Object.hasOwn(params, name))
    .map(({ start, end, name }) => {
      // Parentheses keep `-1::text` and `1-:n` whole; `limit :n` and `fetch first :n` take them too, but SET does not.
      const text = literal(name, params[name]).replace(/^\((\d[\d.]*|true|false|null)\)$/, '$1');
      const apart = (character = ' ') => (/[\w$'".&\u0080-\uffff]/.test(character) ? ' ' : '');
      return { start, end, text: apart(sql[start - 1]) + text + apart(sql[end]) };
    });
  return edits.length > 0 ? applyEdits(sql, edits) : sql;
}
