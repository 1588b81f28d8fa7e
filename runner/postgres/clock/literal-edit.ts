import type { Edit } from '../../sql/edits.js';
import { quoteText } from '../../sql/quote.js';
import { contentOf, is, isIdentifier, type Token } from '../../sql/scan.js';
import { isMomentText, TIME_TYPES } from './words.js';

/** Each is an operation, since a bare call would give its own name to the column of a cast. */
const PLAIN_MOMENTS = new Map([
  ['now', "(_goldstage.now() + interval '0')"],
  ['today', '(_goldstage."current_date"() + 0)'],
  ['tomorrow', '(_goldstage."current_date"() + 1)'],
  ['yesterday', '(_goldstage."current_date"() - 1)'],
]);

/** In `pg_catalog.timestamp(3) without time zone`. */
const MOST_TYPE_TOKENS = 9;
const TIME_TYPE = new RegExp(`^(pg_catalog \\. )?(${TIME_TYPES.join('|')})( \\( \\d \\))?( with(out)? time zone)?$`);

export function isMomentLiteral(token: Token | undefined): token is Token {
  return token?.kind === 'string' && isMomentText(contentOf(token));
}

/** An expression for a literal such as `'today'` that reads the case's clock. It is yet to be cast. */
export function momentExpression(literal: Token): string {
  const text = contentOf(literal);
  const plain = PLAIN_MOMENTS.get(text.trim().toLowerCase());
  return plain ?? `(_goldstage.spell_moments(${quoteText(text)}) || '')`;
}

export function startsTimeType(tokens: Token[], index: number): boolean {
  const isQualified = tokens[index]?.text === 'pg_catalog';
  const name = tokens[isQualified ? index + 2 : index];
  return isIdentifier(name) && TIME_TYPES.includes(name.text);
}

/** `'now'::timestamp`, `cast('today' as date)` or `date('now')`. */
function isCastToTime(tokens: Token[], index: number): boolean {
  const next = tokens[index + 1];
  const isCast = is(next, '::') || (is(next, 'as') && is(tokens[index - 2], 'cast'));
  if (isCast) return startsTimeType(tokens, index + 2);
  const isOnlyArgument = is(tokens[index - 1], '(') && is(next, ')');
  return isOnlyArgument && is(tokens[index - 2], 'date') && !is(tokens[index - 3], '.');
}

/** The word `text` in `('now'::text)::date`, which old dumps write, or in `'now'::text::date`. */
function intermediateText(tokens: Token[], index: number): Token | undefined {
  const type = tokens[index + 2];
  const isCastToText = is(tokens[index + 1], '::') && type?.text === 'text';
  if (!isCastToText) return undefined;
  let nextCast = index + 3;
  const isParenthesised = is(tokens[index - 1], '(') && is(tokens[nextCast], ')');
  if (isParenthesised) nextCast++;
  const goesOnToTime = is(tokens[nextCast], '::') && startsTimeType(tokens, nextCast + 1);
  return goesOnToTime ? type : undefined;
}

/** The date or time type that ends just before `index`, as in `date 'today'`. */
function typeBefore(tokens: Token[], index: number): { start: number; name: string } | undefined {
  for (let first = Math.max(0, index - MOST_TYPE_TOKENS); first < index; first++) {
    const words = tokens.slice(first, index);
    const name = words.map(({ text }) => text).join(' ');
    if (words[0] && TIME_TYPE.test(name)) return { start: words[0].start, name };
  }
  return undefined;
}

/** The type in `made date not null default 'today'`. */
function typeOfDefault(tokens: Token[], index: number): string | undefined {
  if (!is(tokens[index - 1], 'default') || is(tokens[index + 1], '::')) return undefined;
  const isNotNull = is(tokens[index - 3], 'not') && is(tokens[index - 2], 'null');
  return typeBefore(tokens, isNotNull ? index - 3 : index - 1)?.name;
}

/** The edit for the string at `index`, if it names a moment and the text gives it the type of a date or a time. */
export function literalEdit(tokens: Token[], index: number): Edit | undefined {
  const literal = tokens[index];
  if (!isMomentLiteral(literal)) return undefined;
  const { start, end } = literal;
  const moment = momentExpression(literal);
  if (isCastToTime(tokens, index)) return { start, end, text: moment };

  const textType = intermediateText(tokens, index);
  if (textType) return { start, end: textType.end, text: moment };

  const leading = typeBefore(tokens, index);
  if (leading) return { start: leading.start, end, text: `cast(${moment} as ${leading.name})` };

  const defaultType = typeOfDefault(tokens, index);
  if (defaultType) return { start, end, text: `cast(${moment} as ${defaultType})` };
  return undefined;
}
