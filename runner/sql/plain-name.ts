import { quoteName } from './quote.js';

const PLAIN_NAME = /^[a-z_][a-z\d_]*$/;
/** The words that cannot name a column or a table without quotes. */
const RESERVED = new Set(
  `all analyse analyze and any array as asc asymmetric authorization binary both case cast check collate collation column
  concurrently constraint create cross current_catalog current_date current_role current_schema current_time
  current_timestamp current_user default deferrable desc distinct do else end except false fetch for foreign freeze from
  full grant group having ilike in initially inner intersect into is isnull join lateral leading left like limit
  localtime localtimestamp natural not notnull null offset on only or order outer overlaps placing primary references
  returning right select session_user similar some symmetric system_user table tablesample then to trailing true union
  unique user using variadic verbose when where window with`.split(/\s+/),
);

/** For SQL that people will read. */
export function quoteNameIfNeeded(name: string): string {
  return PLAIN_NAME.test(name) && !RESERVED.has(name) ? name : quoteName(name);
}
