import { CLOCK_FUNCTIONS, DEFINE_NOW, NOW_EXPRESSION } from './clock/functions.js';
import { MOMENT_FUNCTIONS } from './clock/moment-functions.js';
import { REWRITING_FUNCTIONS } from './clock/rewritten.js';
import { NOTICES, sendSql } from './notices.js';

export { NOTICES };

const BATCH_BYTES = 1_000_000;

const BATCH = `pg_catalog.array_to_string(lines, '')`;
const HEADER = `pg_catalog.json_build_array(stage, sample, batches, ${BATCH})::text`;

/**
 * A dump is notices with batches of rows in their record form, then a header: the stage, a JSON object whose keys are
 * the column names, the number of those batches, and the last rows. The outer join yields the object for no rows.
 */
const DUMP_FUNCTION = `
  create function _goldstage.dump(stage text, query text) returns void language plpgsql as $dump$
  declare
    line record;
    sample text;
    lines text[] := '{}';
    counted int := 0;
    bytes bigint := 0;
    batches int := 0;
  begin
    query := _goldstage.rewritten(query);
    for line in execute query loop
      if sample is null then
        sample := pg_catalog.row_to_json(line);
      end if;
      counted := counted + 1;
      lines[counted] := line::text;
      bytes := bytes + pg_catalog.octet_length(lines[counted]);
      if bytes > ${BATCH_BYTES} then
        ${sendSql(NOTICES.rows, BATCH)}
        lines := '{}';
        counted := 0;
        bytes := 0;
        batches := batches + 1;
      end if;
    end loop;

    if sample is null then
      execute pg_catalog.format(
        E'with goldstage_rows as (%s\\n)
          select pg_catalog.row_to_json(goldstage_row)
          from (select goldstage_rows.* from (select) one left join goldstage_rows on false) goldstage_row',
        pg_catalog.rtrim(query, E'; \\n\\r\\t'))
      into sample;
    end if;
    ${sendSql(NOTICES.header, HEADER)}
  end $dump$;`;

const TAP_FAILURE = `pg_catalog.json_build_array(stage, sqlerrm || ' (' || sqlstate || ')')::text`;

/** A dump whose failure is told to goldstage, and kept from the algorithm. */
const TAP_PROCEDURE = `
  create procedure _goldstage.tap(stage text, query text) language plpgsql as $tap$
  begin
    perform _goldstage.dump(stage, query);
  exception when others then
    ${sendSql(NOTICES.failedTap, TAP_FAILURE)}
  end $tap$;`;

/** Tells of a mark in code whose coverage is measured. It is true, so that it can stand in any condition. */
const REACHED_FUNCTION = `
  create function _goldstage.reached(mark int) returns boolean language plpgsql stable as $reached$
  begin
    raise info sqlstate '${NOTICES.reached}' using message = mark;
    return true;
  end $reached$;`;

/** Follows each new routine of goldstage's, since a schema may have revoked the default privilege. */
export const GRANT_ROUTINES = 'grant execute on all routines in schema _goldstage to public;';

/**
 * What every database gets before its schema. The schema is not called goldstage, like the user, because the default
 * search path would then lead to it first; calls of `goldstage.dump` are rewritten along with the clock.
 */
export const PRELUDE = `
  create schema _goldstage;
  grant usage on schema _goldstage to public;
  ${CLOCK_FUNCTIONS}
  ${MOMENT_FUNCTIONS}
  ${REWRITING_FUNCTIONS}
  ${DUMP_FUNCTION}
  ${TAP_PROCEDURE}
  ${REACHED_FUNCTION}
  ${GRANT_ROUTINES}`;

/** While a schema is built, `now()` tells of each reading, since what was built may depend on the day. */
export const WATCH_CLOCK = `
  create or replace function _goldstage.now() returns timestamptz language plpgsql stable as $$
  begin
    raise info using errcode = '${NOTICES.clockRead}', message = 'text',
      detail = left(pg_catalog.current_query(), 2000);
    return ${NOW_EXPRESSION};
  end $$`;

export const UNWATCH_CLOCK = DEFINE_NOW;
