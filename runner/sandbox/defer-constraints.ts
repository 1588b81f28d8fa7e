// `_goldstage.defer_constraints()` defers again the constraints that are INITIALLY DEFERRED, after an imitated commit
// has checked them.
import { quoteText } from '../sql/quote.js';

function defineAs(body: string): string {
  return `
    create or replace function _goldstage.defer_constraints() returns void
    language plpgsql security definer as ${quoteText(body)};`;
}

/** Defines it for constraints whose quoted names are known. */
export function deferNamedSql(constraints: string[]): string {
  if (constraints.length === 0) return defineAs('begin end');
  return defineAs(`begin set constraints ${constraints.join(', ')} deferred; end`);
}

/** Defines it for a database from which constraints were dropped: naming one of those would be an error. */
export const DEFER_REMAINING_SQL = defineAs(`
  declare
    names text := (
      select string_agg(distinct format('%s.%I', connamespace::regnamespace, conname), ', ')
      from pg_catalog.pg_constraint
      where condeferred);
  begin
    if names is not null then
      execute 'set constraints ' || names || ' deferred';
    end if;
  end`);
