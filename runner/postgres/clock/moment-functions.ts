// The functions in schema _goldstage that find out whether a word such as `today` is a date, and which one.
import { MOMENTS } from './words.js';

function replaceWord(word: string, value: string, format: string): string {
  return `spelt := pg_catalog.regexp_replace(spelt, '\\m${word}\\M', pg_catalog.to_char(${value}, '${format}'), 'gi');`;
}

const TODAY = '_goldstage."current_date"()';

/** Writes out the dates in a text such as `[yesterday,now)`, in a form that every date or time type takes. */
const SPELL_MOMENTS = `
  create function _goldstage.spell_moments(written text) returns text
  language plpgsql stable strict parallel safe as $$
  declare
    spelt text collate "C" := written;
  begin
    ${replaceWord('yesterday', `${TODAY} - 1`, 'YYYY-MM-DD')}
    ${replaceWord('today', TODAY, 'YYYY-MM-DD')}
    ${replaceWord('tomorrow', `${TODAY} + 1`, 'YYYY-MM-DD')}
    ${replaceWord('now', '_goldstage.now()', 'YYYY-MM-DD HH24:MI:SS.USOF')}
    return spelt;
  end $$;`;

/** A quick test, which the planner inlines, for whether `spell_moments` has anything to do. */
const NAMES_MOMENT = `
  create function _goldstage.names_moment(text) returns boolean language sql immutable parallel safe
  as $$ select $1 collate "C" ~* '${MOMENTS}' $$;`;

/** The name of a type of dates or times, or of an array or a range of them. For any other type, the empty string. */
const TIME_TYPE = `
  create function _goldstage.time_type(type oid) returns text language sql stable strict as $$
    with recursive part (id) as (
      select type
      union
      select inside from part, lateral (
        select greatest(typelem, typbasetype) from pg_catalog.pg_type where oid = id
        union all select rngsubtype from pg_catalog.pg_range r
          where id::text in (rngtypid::text, pg_catalog.to_jsonb(r) ->> 'rngmultitypid')) within_it (inside))
    select case when bool_or(typcategory = 'D') then pg_catalog.format_type(type, null) else '' end
    from part join pg_catalog.pg_type on oid = id
  $$;`;

/** The types that the server infers for the parameters of one statement, which is not run. */
const PARAMETER_TYPES = `
  create function _goldstage.parameter_types(statement text) returns oid[] language plpgsql as $$
  declare
    types regtype[];
  begin
    execute 'prepare goldstage_probe as ' || statement;
    select parameter_types into types from pg_catalog.pg_prepared_statements where name = 'goldstage_probe';
    deallocate goldstage_probe;
    return array(select type::oid from pg_catalog.unnest(types) type);
  end $$;`;

/** Trying literals one by one takes a time that grows with the square of their number. */
const MOST_TRIED_ALONE = 50;

/**
 * For each of the literals between the pieces of one statement, what `time_type` says of it, or null if the statement
 * cannot be prepared. They are tried all at once, and failing that one by one.
 */
const TIME_TYPES = `
  create function _goldstage.time_types(pieces text[], literals text[], first int) returns text[]
  language plpgsql as $$
  declare
    total int := pg_catalog.cardinality(literals);
    types text[] := pg_catalog.array_fill(null::text, array[total]);
    statement text;
  begin
    begin
      select pg_catalog.string_agg(piece || case when n <= total then '$' || (first + n - 1) else '' end, ' ' order by n)
        into statement from pg_catalog.unnest(pieces) with ordinality listed (piece, n);
      return array(
        select _goldstage.time_type(type) from pg_catalog.unnest((_goldstage.parameter_types(statement))[first:]) type);
    exception when others then null;
    end;
    for tried in 1 .. least(total, ${MOST_TRIED_ALONE}) loop
      select pg_catalog.string_agg(piece || case n when tried then '$' || first else coalesce(literal, '') end, ' ' order by n)
        into statement
        from rows from (pg_catalog.unnest(pieces), pg_catalog.unnest(literals)) with ordinality listed (piece, literal, n);
      begin
        types[tried] := _goldstage.time_type((_goldstage.parameter_types(statement))[first]);
      exception
        -- An argument that takes any type, such as one of concat(), leaves a literal as text.
        when indeterminate_datatype then types[tried] := '';
        when others then null;
      end;
    end loop;
    return types;
  end $$;`;

/** What to send for a parameter of one statement in place of `written`. */
const SPELL_PARAMETER = `
  create function _goldstage.spell_parameter(statement text, number int, written text) returns text
  language plpgsql as $$
  begin
    if _goldstage.time_type((_goldstage.parameter_types(statement))[number]) <> '' then
      return _goldstage.spell_moments(written);
    end if;
    return written;
  exception when others then
    return written;
  end $$;`;

/** An immutable function, such as a digest, only computes with its argument. */
const MAY_RUN_SQL_UNSEEN = `
  create function _goldstage.may_run_sql_unseen(routine name) returns boolean language sql stable as $$
    select exists (
      select from pg_catalog.pg_proc join pg_catalog.pg_language l on l.oid = prolang
      where proname = routine and lanname not in ('sql', 'plpgsql') and provolatile <> 'i'
        and (pronamespace <> 'pg_catalog'::regnamespace or proname = 'ts_rewrite'))
  $$;`;

export const MOMENT_FUNCTIONS = [
  SPELL_MOMENTS,
  TIME_TYPE,
  NAMES_MOMENT,
  PARAMETER_TYPES,
  TIME_TYPES,
  SPELL_PARAMETER,
  MAY_RUN_SQL_UNSEEN,
].join('');
