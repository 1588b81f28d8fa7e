// The event triggers that follow the tables which a run makes, alters or drops. Only a superuser can make them.
import { quoteText } from '../../sql/quote.js';
import { SCHEMA_EVENT_TRIGGERS } from '../event-triggers.js';
import { IS_USER_TABLE, RUN } from './snapshots.js';
import { settingSql } from './sql-parts.js';
import { IS_FOLLOWING } from './table-triggers.js';
import { IS_TRACED } from './trace-writes.js';

const MAKES = ['CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO'].map(quoteText);
const DROPS = ['DROP TABLE', 'DROP SCHEMA', 'DROP OWNED'].map(quoteText);
const ALTERS = ['ALTER TABLE', 'DROP TRIGGER'].map(quoteText);

/** The DROP and ALTER statements in the text that is running: the call stack's, or else the client's message. */
const RUNNING_DDL = `
  create function _goldstage.running_ddl() returns text language plpgsql as $$
  declare
    running text;
  begin
    get diagnostics running = pg_context;
    if strpos(running, 'SQL function "') > 0 then
      running := running || (
        select coalesce(string_agg(';' || prosrc, ''), '')
        from regexp_matches(running, 'SQL function "([^"]*)"', 'g') found (name) join pg_proc on proname = name[1]);
    end if;
    if running !~* '\\m(drop|alter)\\M' or running !~ '\\nSQL ' then
      running := running || ';' || coalesce(current_query(), '');
    end if;
    return (
      select string_agg(part[1], ';')
      from regexp_matches(running, '\\m((?:drop|alter)\\M(?:--[^\\n]*|[^;])*)', 'gi') part);
  end $$;`;

/**
 * An event trigger is not told a command's objects before it has run. These are the tables that it may mean, and maybe
 * more. A table that is dropped without being among them gets a warning.
 */
const TABLES_MENTIONED = `
  create function _goldstage.tables_mentioned(tag text, ddl text) returns oid[] language plpgsql as $$
  declare
    names name[] := array(select lower(word) from regexp_split_to_table(ddl, '[\\s".,;()'']+') word)
      || string_to_array(ddl, '"');
    named oid[];
  begin
    if tag = 'DROP OWNED' then
      named := array(select oid from pg_class where ${IS_USER_TABLE});
    elsif tag = 'DROP SCHEMA' then
      named := array(select oid from pg_class where relnamespace in (select oid from pg_namespace where nspname = any (names)));
    else
      named := array(select oid from pg_class where relname = any (names));
    end if;
    named := array(
      with recursive family (id) as (
        select unnest(named) union select inhrelid from pg_inherits join family on inhparent = id)
      select id from family);
    return array(select oid from pg_class where oid = any (named) and ${IS_USER_TABLE});
  end $$;`;

const SCHEMA_HEARS_OF_DROPS = `exists (select from ${SCHEMA_EVENT_TRIGGERS} and evtevent = 'sql_drop')`;

/**
 * An owner may not disable all triggers while some are internal. And the schema's own event trigger must not find
 * goldstage's among the dropped objects. Both are put right when the command has ended.
 */
const BEFORE_COMMAND = `
  declare
    ddl text := _goldstage.running_ddl();
    mentioned oid[] := _goldstage.tables_mentioned(tg_tag, ddl);
  begin
    if ${RUN} > 0 then
      perform _goldstage.meet_table(unnest(mentioned));
    end if;
    if ddl ~* '\\mtrigger\\s+all\\M' then
      update pg_catalog.pg_trigger set tgisinternal = false where tgrelid = any (mentioned) and ${IS_FOLLOWING};
    end if;
    if tg_tag not in (${DROPS}) then
      return;
    end if;
    if ${RUN} > 0 then
      perform _goldstage.send_seen(oid), _goldstage.trace_table(oid, 'EMPTY')
      from pg_class where oid = any (mentioned) and relkind = 'r';
    end if;
    if ${SCHEMA_HEARS_OF_DROPS} then
      perform _goldstage.run_unseen(format('drop trigger %I on %s', tgname, tgrelid::regclass))
      from pg_trigger where tgrelid = any (mentioned) and ${IS_FOLLOWING};
      perform set_config('goldstage.unfollowed', mentioned::text, true);
    end if;
  end;`;

const AFTER_DROP = `
  if ${RUN} > 0 then
    perform _goldstage.send_fate(objid, 'dropped') from pg_event_trigger_dropped_objects() where object_type = 'table';
  end if;`;

const NOTE_MADE = `
  create function _goldstage.note_made(target oid) returns void language plpgsql as $$
  declare
    described jsonb := _goldstage.describe_table(target);
  begin
    perform _goldstage.send_event(jsonb_build_object('kind', 'made', 'table', described) || _goldstage.take_receipt());
    perform _goldstage.meet_table(target, true);
    if (described -> 'temporary')::boolean then
      perform _goldstage.await_commit(target, true);
    end if;
    if pg_relation_size(target) > 0 then
      perform _goldstage.place_table(target), _goldstage.trace_table(target, 'FILL');
    end if;
  end $$;`;

const AFTER_COMMAND = `
  declare
    changed record;
  begin
    for changed in
      select oid, bool_or(command_tag in (${MAKES}) and not relispartition) as is_new
      from pg_event_trigger_ddl_commands() join pg_class on oid = objid
      where classid = 'pg_class'::regclass and ${IS_USER_TABLE}
      group by oid
    loop
      perform _goldstage.follow_tables(changed.oid || array(select relid::oid from pg_partition_tree(changed.oid)));
      if changed.is_new and ${RUN} > 0 then
        perform _goldstage.note_made(changed.oid);
      end if;
      if ${IS_TRACED} then
        perform _goldstage.trace_tables(array[changed.oid]);
      end if;
    end loop;
    if ${settingSql('unfollowed')} <> '' then
      perform _goldstage.follow_tables(current_setting('goldstage.unfollowed')::oid[]);
      perform set_config('goldstage.unfollowed', '', true);
    end if;
  end;`;

function eventTriggerSql(name: string, event: string, block: string): string {
  const body = `
    begin
      if ${settingSql('unseen')} = '' then
        ${block}
      end if;
    end`;
  return `
    create function _goldstage.${name}() returns event_trigger language plpgsql security definer
      set search_path from current as ${quoteText(body)};
    create event trigger goldstage_${name} on ${event} execute function _goldstage.${name}();
    alter event trigger goldstage_${name} enable always;`;
}

const when = (tags: string[]) => `when tag in (${tags})`;

export const DDL_TRIGGERS = [
  RUNNING_DDL,
  TABLES_MENTIONED,
  NOTE_MADE,
  eventTriggerSql('follow_start', `ddl_command_start ${when([...DROPS, ...ALTERS])}`, BEFORE_COMMAND),
  eventTriggerSql('follow_drop', 'sql_drop', AFTER_DROP),
  eventTriggerSql(
    'follow_end',
    `ddl_command_end ${when([...MAKES, ...DROPS, `'ALTER TABLE'`, `'CREATE SCHEMA'`])}`,
    AFTER_COMMAND,
  ),
].join('\n');
