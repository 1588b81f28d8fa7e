import { applyEdits } from '../../sql/edits.js';
import { is, scan } from '../../sql/scan.js';
import { digest } from '../../system/digest.js';

const MAKES_UUID = new Set(['gen_random_uuid', 'uuid_generate_v4', 'uuidv4']);
const SEEDED_UUID = "(overlay(overlay(md5(random()::text || random()) placing '4' from 13) placing '8' from 17)::uuid)";

/**
 * Makes a statement of the patch draw the same random keys for the same rows, whichever case it is applied to. The
 * suite's rows are loaded first, so they get the same keys everywhere and can stay suite-wide.
 */
export function seedChance(sql: string, seed: string): string {
  const tokens = scan(sql);
  const edits = tokens.flatMap((token, at) => {
    const close = tokens[at + 2];
    if (token.kind !== 'word' || !MAKES_UUID.has(token.text) || !is(tokens[at + 1], '(') || !close || !is(close, ')'))
      return [];
    const first = is(tokens[at - 1], '.') ? (tokens[at - 2] ?? token) : token;
    return ['function', 'exists', 'from'].some((word) => is(tokens[at - (first === token ? 1 : 3)], word))
      ? []
      : [{ start: first.start, end: close.end, text: SEEDED_UUID }];
  });
  const fills = ['alter', 'insert', 'update', 'create'].some((verb) => is(tokens[0], verb));
  if (edits.length === 0 || !fills) return sql;
  const fraction = Number.parseInt(digest(sql, seed).slice(0, 12), 16) / 2 ** 48;
  return `select setseed(${fraction}); ${applyEdits(sql, edits)}`;
}
