// The functions in schema _goldstage that stand in for PostgreSQL's own readings of the clock.

/** Null when it is unset. */
function setting(name: string): string {
  return `nullif(pg_catalog.current_setting('goldstage.${name}', true), '')`;
}

/** A case's `now`. */
export const FROZEN = `${setting('frozen')}::timestamptz`;

/**
 * While transactions are imitated, the real one lasts for the whole case, so `goldstage.began` holds the start of the
 * client's: a time, or `statement` when it has only one.
 */
const IMITATED_START = `
  case ${setting('began')}
    when 'statement' then pg_catalog.statement_timestamp()
    else ${setting('began')}::timestamptz
  end`;

/** An SQL expression for the time at which the client's transaction began. */
export const NOW_EXPRESSION = `coalesce(${FROZEN}, ${IMITATED_START}, pg_catalog.now())`;

function define(volatility: 'stable' | 'volatile', signature: string, type: string, value: string): string {
  return `
    create or replace function _goldstage.${signature} returns ${type}
    language sql ${volatility} parallel safe as $$ select ${value} $$;`;
}

/** Such as `localtime` and `localtime(3)`. */
function defineWithPrecision(keyword: string, type: string): string[] {
  const now = `_goldstage.now()::${type}`;
  return [
    define('stable', `"${keyword}"()`, type, now),
    define('stable', `"${keyword}"(int)`, type, `pg_catalog."${type}"(${now}, least($1, 6))`),
  ];
}

const TODAY = '_goldstage."current_date"()';

/**
 * A call of `age` may mean a function of the user's, so it is best left as it is written. PostgreSQL's own two are in
 * SQL, and a superuser can give them the case's clock within one database.
 */
const FREEZE_AGE = `
  do $freeze$ begin
    ${['timestamp', 'timestamptz'].map(redefineAge).join('')}
  exception when insufficient_privilege then null;
  end $freeze$;`;

function redefineAge(type: string): string {
  return `
    create or replace function pg_catalog.age(${type}) returns interval language sql stable strict parallel safe cost 1
    as $$ select pg_catalog.age(${TODAY}::${type}, $1) $$;`;
}

/** Where that could not be done, calls of `age` are rewritten, unless they may mean the user's. */
const REWRITES_AGE = `not exists (
  select from pg_catalog.pg_proc
  where proname = 'age' and pronamespace <> '_goldstage'::regnamespace
    and (prosrc like '%goldstage%' or pronamespace <> 'pg_catalog'::regnamespace))`;

const TIME_OF_DAY = `pg_catalog.to_char(_goldstage.clock_timestamp(), 'Dy Mon DD HH24:MI:SS.US YYYY TZ')`;

export const DEFINE_NOW = define('stable', 'now()', 'timestamptz', NOW_EXPRESSION);

export const CLOCK_FUNCTIONS = [
  DEFINE_NOW,
  define('stable', 'transaction_timestamp()', 'timestamptz', '_goldstage.now()'),
  define('stable', 'statement_timestamp()', 'timestamptz', `coalesce(${FROZEN}, pg_catalog.statement_timestamp())`),
  define('stable', '"current_date"()', 'date', '_goldstage.now()::date'),
  ...defineWithPrecision('current_timestamp', 'timestamptz'),
  ...defineWithPrecision('localtimestamp', 'timestamp'),
  ...defineWithPrecision('current_time', 'timetz'),
  ...defineWithPrecision('localtime', 'time'),
  define('stable', 'age(timestamp)', 'interval', `pg_catalog.age(${TODAY}::timestamp, $1)`),
  define('stable', 'age(timestamptz)', 'interval', `pg_catalog.age(${TODAY}::timestamptz, $1)`),
  define('stable', 'age(xid)', 'int', 'pg_catalog.age($1)'),
  define('volatile', 'clock_timestamp()', 'timestamptz', `coalesce(${FROZEN}, pg_catalog.clock_timestamp())`),
  define('volatile', 'timeofday()', 'text', TIME_OF_DAY),
  define('stable', 'rewrites_age()', 'boolean', REWRITES_AGE),
  FREEZE_AGE,
].join('');
