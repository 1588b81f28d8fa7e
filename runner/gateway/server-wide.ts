import type { Token } from '../sql/scan.js';
import { splitStatements } from '../sql/split.js';

/** A quick look, which spares most messages from being split. */
const SUSPECT_WORD = /\b(database|role|user|group|system|tablespace|subscription|owned|program)\b/i;

/** Each is tried on a statement's first words, every one of which is followed by a space. */
const SERVER_WIDE_FORMS = [
  /^(create|alter|drop) (database|role|user(?! mapping)|group|tablespace|subscription) /,
  /^alter system /,
  /^(drop|reassign) owned /,
  /^copy .* program /,
];
const WORDS_READ = 200;

function spell(token: Token): string {
  return token.kind === 'word' ? `${token.text} ` : '" ';
}

/** For the statement that starts with these tokens. */
export function reachesBeyondDatabase(tokens: Token[]): boolean {
  const words = tokens.slice(0, WORDS_READ).map(spell).join('');
  return SERVER_WIDE_FORMS.some((form) => form.test(words));
}

/** Whether a message has a statement that reaches beyond the database in which it runs. */
export function isServerWide(sql: string): boolean {
  if (!SUSPECT_WORD.test(sql)) return false;
  return splitStatements(sql).some(({ tokens }) => reachesBeyondDatabase(tokens));
}
