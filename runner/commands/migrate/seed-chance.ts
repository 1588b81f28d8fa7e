import { applyEdits, type Edit } from '../../sql/edits.js';
import { is, scan, type Token } from '../../sql/scan.js';
import { isAnyOf } from '../../sql/token-lists.js';
import { digest } from '../../system/digest.js';

const MAKES_UUID = new Set(['gen_random_uuid', 'uuid_generate_v4', 'uuidv4']);
const SEEDED_UUID = "(overlay(overlay(md5(random()::text || random()) placing '4' from 13) placing '8' from 17)::uuid)";
const FILLS_ROWS = ['alter', 'insert', 'update', 'create'];
/** After one of these the function is declared or read as a table, where an expression cannot stand. */
const BEFORE_A_NAME = ['function', 'exists', 'from'];
const SEED_HEX_DIGITS = 12;

/** The replacement of the call whose function is named at `at`, if that makes a UUID. */
function seededCall(tokens: Token[], at: number): Edit | null {
  const [name, open, close] = tokens.slice(at, at + 3);
  const makesUuid = name?.kind === 'word' && MAKES_UUID.has(name.text);
  if (!makesUuid || !is(open, '(') || !close || !is(close, ')')) return null;
  const isQualified = at >= 2 && is(tokens[at - 1], '.');
  const first = isQualified ? at - 2 : at;
  if (isAnyOf(tokens[first - 1], BEFORE_A_NAME)) return null;
  return { start: (tokens[first] ?? name).start, end: close.end, text: SEEDED_UUID };
}

/**
 * Makes a statement of the patch draw the same random keys for the same rows, whichever case it is applied to. The
 * suite's rows are loaded first, so they get the same keys everywhere and can stay suite-wide.
 */
export function seedChance(sql: string, seed: string): string {
  const tokens = scan(sql);
  if (!isAnyOf(tokens[0], FILLS_ROWS)) return sql;
  const edits = tokens.flatMap((_, at) => seededCall(tokens, at) ?? []);
  if (edits.length === 0) return sql;
  const digits = digest(sql, seed).slice(0, SEED_HEX_DIGITS);
  const fraction = Number.parseInt(digits, 16) / 16 ** SEED_HEX_DIGITS;
  return `select setseed(${fraction}); ${applyEdits(sql, edits)}`;
}
