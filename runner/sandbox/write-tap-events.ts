// The event triggers that tap what the algorithm makes, alters or refreshes.
import { NOTICES } from '../postgres/prelude.js';
import { quoteText } from '../sql/quote.js';
import { tapSettingName, type WriteTap } from './write-taps.js';

export interface PlacedTap {
  tap: WriteTap;
  tapNumber: number;
  /** The ways to read the name of its table: `[table]` or `[schema, table]`. */
  readings: string[][];
  /** Ids of the schema's tables that have the same name, and are not the one that it means. */
  namesakes: string[];
}

const QUALIFIED_NAME = '((?:"[^"]*"|[^\\s"(;])+)';
const CREATES_EMPTY = `\\m(?:table|view)\\s+(?:if\\s+not\\s+exists\\s+)?${QUALIFIED_NAME}[^;]*\\mwith\\s+no\\s+data\\M`;
const REFRESHES = `\\mrefresh\\s+materialized\\s+view\\s+(?:concurrently\\s+)?${QUALIFIED_NAME}`;

/**
 * An event trigger is not told a command's options, nor its object before it has run. This finds them in the text that
 * is running: a PL/pgSQL statement, an SQL function, or else the client's message. It gives the relations that
 * `pattern` names there.
 */
const RELATIONS_NAMED = `
  create function _goldstage.relations_named(context text, pattern text) returns oid[] language plpgsql as $$
  declare
    caller text := substring(context from '\\n(.*)');
    sql_function text := substring(caller from '^SQL function "([^"]*)"');
    running text := coalesce(caller, pg_catalog.current_query());
  begin
    if sql_function is not null then
      select pg_catalog.string_agg(prosrc, ';') into running from pg_catalog.pg_proc where proname = sql_function;
    end if;
    running := pg_catalog.split_part(running, E'"\\nPL/pgSQL function', 1);
    running := pg_catalog.regexp_replace(running, '--[^\\n]*', ' ', 'g');
    return array(
      select pg_catalog.to_regclass(name[1])::oid from pg_catalog.regexp_matches(running, pattern, 'gi') name);
  exception when invalid_name or syntax_error or feature_not_supported then
    return '{}';
  end $$;`;

function schemaOidSql(schema: string): string {
  if (schema === 'pg_temp') return 'pg_catalog.pg_my_temp_schema()';
  return `(select oid from pg_catalog.pg_namespace where nspname = ${quoteText(schema)})`;
}

/** A condition on a row of pg_class. */
function hasNameSql([first = '', second]: string[]): string {
  if (second === undefined) return `relname = ${quoteText(first)}`;
  return `relname = ${quoteText(second)} and relnamespace = ${schemaOidSql(first)}`;
}

/** A query for the relations that have the tap's name. */
function namedSql({ readings }: PlacedTap): string {
  return `select oid from pg_catalog.pg_class where (${readings.map(hasNameSql).join(' or ')})`;
}

/** `table` is an SQL expression. */
export function attachSql(table: string, { tap, tapNumber }: PlacedTap): string {
  return `call _goldstage.attach_tap(${table}, ${tapNumber}, ${quoteText(tap.stage)}, '${tap.when}', ${tap.every});`;
}

function dumpSql({ tap, tapNumber }: PlacedTap): string {
  return `call _goldstage.tap(${quoteText(tap.stage)}, pg_catalog.current_setting('${tapSettingName(tapNumber)}'));`;
}

/** A table made WITH NO DATA still waits for its first write, so its dump counts only if none follows. */
function markProvisionalSql({ tap }: PlacedTap): string {
  if (tap.every) return '';
  return `
    get diagnostics context = pg_context;
    if pg_catalog.pg_relation_size(changed.oid) = 0
      and changed.oid = any (_goldstage.relations_named(context, ${quoteText(CREATES_EMPTY)}))
    then
      raise info using errcode = '${NOTICES.provisional}', message = 'hex',
        detail = '${Buffer.from(tap.stage).toString('hex')}';
    end if;`;
}

/** CREATE TABLE AS, SELECT INTO and the filling of a materialized view are themselves writes. */
function dumpIfFilledSql(placed: PlacedTap): string {
  if (placed.tap.when !== 'after') return '';
  return `
    if tg_tag not in ('CREATE TABLE', 'ALTER TABLE') and changed.relispopulated and changed.oid = tapped then
      ${markProvisionalSql(placed)}
      ${dumpSql(placed)}
    end if;`;
}

/** ALTER TABLE may disable a tap's trigger, give a table its name, or attach a partition. */
function afterCommandSql(placed: PlacedTap): string {
  const namesakes = placed.namesakes.map((id) => `pg_catalog.to_regclass(${quoteText(id)})`);
  return `
    for tapped in
      ${namedSql(placed)}
        and relkind in ('r', 'p', 'm')
        and (tg_tag <> 'ALTER TABLE' or pg_catalog.array_position(array[${namesakes}]::oid[], oid) is null)
    loop
      continue when not exists (
        select from _goldstage.with_ancestors(changed.oid) id where id = tapped
        union all select from _goldstage.with_ancestors(tapped) id where id = changed.oid);
      ${attachSql('tapped', placed)}
      ${dumpIfFilledSql(placed)}
    end loop;`;
}

function eventTriggerSql(name: string, event: string, tags: string[], body: string): string {
  return `
    create function _goldstage.${name}() returns event_trigger language plpgsql as ${quoteText(body)};
    create event trigger goldstage_${name} on ${event} when tag in (${tags.map(quoteText)})
      execute function _goldstage.${name}();
    alter event trigger goldstage_${name} enable always;`;
}

const REFRESH = 'REFRESH MATERIALIZED VIEW';
const MAKES_OR_CHANGES = ['CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'CREATE MATERIALIZED VIEW', 'ALTER TABLE'];

function afterCommandsSql(taps: PlacedTap[]): string {
  const body = `
    declare
      changed record;
      tapped oid;
      context text;
    begin
      for changed in
        select distinct oid, relispopulated
        from pg_catalog.pg_event_trigger_ddl_commands() join pg_catalog.pg_class on oid = objid
        where object_type in ('table', 'materialized view')
      loop
        ${taps.map(afterCommandSql).join('\n')}
      end loop;
    end`;
  return eventTriggerSql('taps', 'ddl_command_end', [...MAKES_OR_CHANGES, REFRESH], body);
}

/** One text may refresh several views, so `goldstage.refreshes` counts how far it has come. */
function beforeRefreshSql(taps: PlacedTap[]): string {
  if (taps.length === 0) return '';
  const dumps = taps.map((placed) => `if refreshed in (${namedSql(placed)}) then ${dumpSql(placed)} end if;`);
  const body = `
    declare
      context text;
      views oid[];
      progress text[] := pg_catalog.string_to_array(pg_catalog.current_setting('goldstage.refreshes', true), ' ');
      done int := 0;
      refreshed oid;
    begin
      get diagnostics context = pg_context;
      views := _goldstage.relations_named(context, ${quoteText(REFRESHES)});
      if progress[1] = views::text then
        done := progress[2]::int % greatest(pg_catalog.cardinality(views), 1);
      end if;
      refreshed := views[done + 1];
      perform pg_catalog.set_config('goldstage.refreshes', views::text || ' ' || (done + 1), true);
      ${dumps.join('\n')}
    end`;
  return eventTriggerSql('taps_before_refresh', 'ddl_command_start', [REFRESH], body);
}

/** Only a superuser can run this. */
export function writeTapEventsSql(taps: PlacedTap[]): string {
  const comeBefore = taps.filter(({ tap }) => tap.when === 'before');
  return [RELATIONS_NAMED, afterCommandsSql(taps), beforeRefreshSql(comeBefore)].join('\n');
}
