// What counts as a reading of the clock. The rewriter here and the one in the database (`rewritten.ts`) share these.

/** These need no parentheses. */
export const CLOCK_KEYWORDS = ['current_date', 'current_time', 'current_timestamp', 'localtime', 'localtimestamp'];
export const CLOCK_CALLS = ['now', 'transaction_timestamp', 'statement_timestamp', 'clock_timestamp', 'timeofday'];
export const TIME_TYPES = ['date', 'time', 'timetz', 'timestamp', 'timestamptz'];

/** Words after which a name is being declared, not called. */
export const DECLARING_WORDS = [
  ...['function', 'procedure', 'routine', 'table', 'view', 'type'],
  ...['into', 'references', 'exists', 'call'],
];

/** Functions in C that run their first two arguments as SQL, in the caller's session. */
export const RUN_SQL_HERE = [
  ...['crosstab', 'crosstab2', 'crosstab3', 'crosstab4'],
  ...['query_to_xml', 'query_to_xml_and_xmlschema', 'ts_stat'],
];
/** Those that send one of their arguments to another session, whose clock is not the case's. */
export const RUN_SQL_ELSEWHERE = ['dblink', 'dblink_exec', 'dblink_open', 'dblink_send_query', 'pg_background_launch'];

/** In a pattern, the words that PostgreSQL reads from the clock when they are given as a date or a time. */
export const MOMENTS = 'now|today|tomorrow|yesterday';

/** A pattern for a whole text that may be relative to the clock, such as `today`, `tomorrow 9:00` or `[now,)`. */
export const MOMENT_TEXT = `^(?=.*(?:${MOMENTS}))(?:[-+\\s\\d:.,"(){}\\[\\]]|${MOMENTS}|am|pm|utc|infinity)*$`;
export const LONGEST_MOMENT_TEXT = 200;

/** In a pattern, the words without which SQL needs no edit. */
export const TELLTALE_WORDS = [
  ...CLOCK_KEYWORDS,
  ...CLOCK_CALLS,
  ...RUN_SQL_HERE,
  ...RUN_SQL_ELSEWHERE,
  ...[MOMENTS, 'age', 'execute', 'goldstage'],
].join('|');

const TELLTALE = new RegExp(`(?:\\b|\\\\[nrt])(?:${TELLTALE_WORDS})\\b`, 'i');
const TIME_TYPE_WORD = new RegExp(`\\b(?:${TIME_TYPES.join('|')})\\b`, 'i');
const RUN_TIME_TEXT = /\b(?:text|varchar|varying|current_setting)\b|->>/i;
const IS_MOMENT_TEXT = new RegExp(MOMENT_TEXT, 'is');
const HAS_MOMENT = new RegExp(MOMENTS, 'i');

/** A quick test that spares most SQL a scan. */
export function mayReadClock(sql: string): boolean {
  return TELLTALE.test(sql) || (TIME_TYPE_WORD.test(sql) && RUN_TIME_TEXT.test(sql));
}

/** Likewise for data. */
export function mayHoldMoment(data: Buffer): boolean {
  return HAS_MOMENT.test(data.toString('latin1'));
}

export function isMomentText(text: string): boolean {
  return text.length <= LONGEST_MOMENT_TEXT && IS_MOMENT_TEXT.test(text);
}
