// A project may put a `now()` of its own ahead of pg_catalog on the search path. The rewriters cannot see the path, and
// lead such a call to goldstage's clock, so in a schema that has such a function the call looks at the path and reports.
import { quoteText } from '../../sql/quote.js';
import { NOTICES, sendSql } from '../notices.js';
import { CLOCK_CALLS } from './words.js';

/** Starts the doubt, which holds whether or not the clock is frozen. */
export const OWN_CLOCK_PASSED_OVER = "The schema's own clock is passed over.";

const ADVICE = `${OWN_CLOCK_PASSED_OVER} %1$s: %2$s.%3$s() is ahead of PostgreSQL's on the search path, but goldstage answers a bare %3$s() itself. Write %2$s.%3$s().`;

const CHECK_PATH = `
  create or replace function _goldstage.check_path(name text) returns boolean language plpgsql stable parallel safe as $body$
  declare
    own text;
    context text;
    doubt text;
  begin
    select pronamespace::regnamespace into own from pg_catalog.pg_proc
    where oid = pg_catalog.to_regprocedure(name || '()') and pronamespace <> 'pg_catalog'::regnamespace;
    if own is not null then
      get diagnostics context = pg_context;
      context := substring(context from '\\nPL/pgSQL function ((?!_goldstage)[^\\n]* line \\d+)');
      doubt := format(${quoteText(ADVICE)}, coalesce(context, 'A statement'), own, name);
      ${sendSql(NOTICES.clockDoubt, 'doubt')}
    end if;
    return true;
  end $body$;
  grant execute on function _goldstage.check_path to public;`;

/** For a finished schema. It changes nothing in one that has no such function. */
export const WATCH_OWN_FUNCTIONS = `
  do $watch$
  declare
    standin record;
  begin
    for standin in
      select proname, prosrc, pg_catalog.pg_get_functiondef(oid) as definition
      from pg_catalog.pg_proc
      where pronamespace = '_goldstage'::regnamespace and prosrc not like '%check_path%' and proname in (
        select proname from pg_catalog.pg_proc
        where proname in (${CLOCK_CALLS.map(quoteText).join(', ')}) and pronargs = 0
          and pronamespace not in ('pg_catalog'::regnamespace, '_goldstage'::regnamespace))
    loop
      execute ${quoteText(CHECK_PATH)};
      execute replace(standin.definition, standin.prosrc,
        standin.prosrc || format('where _goldstage.check_path(%L)', standin.proname));
    end loop;
  end $watch$;`;
