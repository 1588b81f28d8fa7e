import { splitStatements } from '../sql/split.js';

const SUSPECT = /\b(database|role|user|group|system|tablespace|subscription|owned|program)\b/i;
const SERVER_WIDE =
  /^((create|alter|drop) (database|role|user(?! mapping)|group|tablespace|subscription)|alter system|(drop|reassign) owned|copy .* program) /;

/** Whether a message has a statement that reaches beyond the database in which it runs. */
export function isServerWide(sql: string): boolean {
  if (!SUSPECT.test(sql)) return false;
  return splitStatements(sql).some(({ tokens }) => {
    const words = tokens.slice(0, 200).map((token) => (token.kind === 'word' ? token.text : '"'));
    return SERVER_WIDE.test(`${words.join(' ')} `);
  });
}
