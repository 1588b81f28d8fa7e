/** SQLSTATEs of the notices in which the database talks to goldstage. INFO survives a rollback and any log level. */
export const NOTICES = {
  header: 'GS001',
  rows: 'GS002',
  failedTap: 'GS003',
  clockRead: 'GS004',
  reached: 'GS005',
} as const;

const stable = (signature: string, type: string, value: string) =>
  `create or replace function _goldstage.${signature} returns ${type} language sql stable parallel safe as $$ select ${value} $$;`;

const setting = (name: string) => `nullif(pg_catalog.current_setting('goldstage.${name}', true), '')`;
const FROZEN = `${setting('frozen')}::timestamptz`;

/**
 * `goldstage.frozen` holds a case's `now`. While transactions are imitated, the real one lasts for the whole case, so
 * `goldstage.began` holds the start of the client's: a time, or `statement` when it has only one.
 */
const NOW = `coalesce(${FROZEN}, case ${setting('began')} when 'statement' then pg_catalog.statement_timestamp()
  else ${setting('began')}::timestamptz end, pg_catalog.now())`;

const rounded = (name: string, type: string) => `
  ${stable(`"${name}"()`, type, `_goldstage.now()::${type}`)}
  ${stable(`"${name}"(int)`, type, `pg_catalog."${type}"(_goldstage.now()::${type}, least($1, 6))`)}`;

const CLOCK = `
  ${stable('now()', 'timestamptz', NOW)}
  ${stable('transaction_timestamp()', 'timestamptz', '_goldstage.now()')}
  ${stable('statement_timestamp()', 'timestamptz', `coalesce(${FROZEN}, pg_catalog.statement_timestamp())`)}
  ${stable('"current_date"()', 'date', '_goldstage.now()::date')}
  ${rounded('current_timestamp', 'timestamptz')}
  ${rounded('localtimestamp', 'timestamp')}
  ${rounded('current_time', 'timetz')}
  ${rounded('localtime', 'time')}
  ${stable('age(timestamp)', 'interval', 'pg_catalog.age(_goldstage."current_date"()::timestamp, $1)')}
  ${stable('age(timestamptz)', 'interval', 'pg_catalog.age(_goldstage."current_date"()::timestamptz, $1)')}
  ${stable('age(xid)', 'int', 'pg_catalog.age($1)')}
  create function _goldstage.clock_timestamp() returns timestamptz language sql parallel safe
    as $$ select coalesce(${FROZEN}, pg_catalog.clock_timestamp()) $$;
  create function _goldstage.timeofday() returns text language sql parallel safe
    as $$ select pg_catalog.to_char(_goldstage.clock_timestamp(), 'Dy Mon DD HH24:MI:SS.US YYYY TZ') $$;`;

/** Text that reaches goldstage unharmed whatever encoding the client asked for. */
const SEND = (code: string, text: string) => `
  if pg_catalog.pg_client_encoding() = 'UTF8' then
    raise info using errcode = '${code}', message = 'text', detail = ${text};
  else
    raise info using errcode = '${code}', message = 'hex', detail = pg_catalog.encode(pg_catalog.convert_to(${text}, 'UTF8'), 'hex');
  end if;`;

/**
 * A dump is notices with batches of rows in their record form, then one with the stage, a JSON object whose keys are
 * the column names, the number of those batches, and the last rows. The outer join yields the object for no rows.
 */
const DUMP = `
  create function _goldstage.dump(stage text, query text) returns void language plpgsql as $dump$
  declare
    line record;
    sample text;
    lines text[] := '{}';
    counted int := 0;
    bytes bigint := 0;
    batches int := 0;
  begin
    for line in execute query loop
      if sample is null then sample := pg_catalog.row_to_json(line); end if;
      counted := counted + 1;
      lines[counted] := line::text;
      bytes := bytes + pg_catalog.octet_length(lines[counted]);
      if bytes > 1000000 then
        ${SEND(NOTICES.rows, `pg_catalog.array_to_string(lines, '')`)}
        lines := '{}'; counted := 0; bytes := 0; batches := batches + 1;
      end if;
    end loop;
    if sample is null then
      execute pg_catalog.format(E'with goldstage_rows as (%s\\n) select pg_catalog.row_to_json(goldstage_row) from
        (select goldstage_rows.* from (select) one left join goldstage_rows on false) goldstage_row',
        pg_catalog.rtrim(query, E'; \\n\\r\\t')) into sample;
    end if;
    ${SEND(NOTICES.header, `pg_catalog.json_build_array(stage, sample, batches, pg_catalog.array_to_string(lines, ''))::text`)}
  end $dump$;

  create procedure _goldstage.tap(stage text, query text) language plpgsql as $tap$
  begin
    perform _goldstage.dump(stage, query);
  exception when others then
    ${SEND(NOTICES.failedTap, `pg_catalog.json_build_array(stage, sqlerrm || ' (' || sqlstate || ')')::text`)}
  end $tap$;`;

/**
 * What every database gets before its schema. The schema is not called goldstage, like the user, because the default
 * search path would then lead to it first; calls of `goldstage.dump` are rewritten along with the clock.
 */
export const PRELUDE = `
  create schema _goldstage;
  grant usage on schema _goldstage to public;
  ${CLOCK}
  ${DUMP}
  grant execute on all routines in schema _goldstage to public;`;

/** While a schema is built, `now()` tells of each reading, since what was built may depend on the day. */
export const WATCH_CLOCK = `
  create or replace function _goldstage.now() returns timestamptz language plpgsql stable as $$
  begin
    raise info using errcode = '${NOTICES.clockRead}', message = 'text', detail = left(pg_catalog.current_query(), 2000);
    return ${NOW};
  end $$`;

export const UNWATCH_CLOCK = stable('now()', 'timestamptz', NOW);
