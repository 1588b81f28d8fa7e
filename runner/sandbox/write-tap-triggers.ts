// The routines in schema _goldstage that put a write tap's triggers on a table, and that those triggers run.
import { MUTE_REPLICA_EVENTS, SCHEMA_EVENT_TRIGGERS, UNMUTE_REPLICA_EVENTS } from './event-triggers.js';
import { settingSql } from './following/sql-parts.js';

/** Stands for the trigger's tap in a setting that lists taps. */
const MARK = `'(' || tg_argv[0] || ')'`;

/**
 * Its arguments are the tap's number, its stage, and whether it fires on every write. `goldstage.tapped` spares a tap
 * that has fired the cost of firing again. It is only a saving: a rollback or another session forgets it, and goldstage
 * keeps the first dump.
 *
 * As a row trigger it takes the first row that a statement on a parent table writes here.
 */
const WRITE_TAP = `
  create function _goldstage.write_tap() returns trigger language plpgsql as $$
  declare
    tapped text := ${settingSql('tapped')};
    mark text := ${MARK};
    due boolean := pg_catalog.strpos(tapped, mark) = 0 and ${settingSql('loading')} <> 'on';
  begin
    if due and tg_level = 'ROW' then
      due := pg_catalog.strpos(${settingSql('via_parent')}, mark) > 0;
      perform pg_catalog.set_config('goldstage.via_parent', pg_catalog.replace(${settingSql('via_parent')}, mark, ''), true);
    end if;
    if due then
      if tg_argv[2] = 'false' then
        tapped := pg_catalog.set_config('goldstage.tapped', tapped || mark, false);
      end if;
      call _goldstage.tap(tg_argv[1], pg_catalog.current_setting('goldstage.tap_' || tg_argv[0]));
    end if;
    if tg_op = 'DELETE' then
      return old;
    end if;
    return new;
  end $$;`;

/** Lists a tap in `goldstage.via_parent` for as long as a statement on a parent of its table runs. */
const WRITE_VIA_PARENT = `
  create function _goldstage.write_via_parent() returns trigger language plpgsql as $$
  declare
    marks text := pg_catalog.replace(${settingSql('via_parent')}, ${MARK}, '');
  begin
    if tg_when = 'BEFORE' then
      marks := marks || ${MARK};
    end if;
    perform pg_catalog.set_config('goldstage.via_parent', marks, true);
    return null;
  end $$;`;

/** Makes a trigger if it is missing, and has it fire in any `session_replication_role`, also if it was disabled. */
const ENSURE_TRIGGER = `
  create procedure _goldstage.ensure_trigger(target regclass, name text, timing text, level text, action text)
  language plpgsql as $$
  declare
    enabled text := (select tgenabled from pg_catalog.pg_trigger where tgrelid = target and tgname = name);
    own_role text := pg_catalog.current_setting('session_replication_role');
    observed boolean;
  begin
    if enabled = 'A' then
      return;
    end if;
    observed := exists (select from ${SCHEMA_EVENT_TRIGGERS})
      and (select rolsuper from pg_catalog.pg_roles where rolname = current_user);
    if observed then
      perform pg_catalog.set_config('session_replication_role', 'replica', true);
      ${MUTE_REPLICA_EVENTS}
    end if;
    if enabled is null then
      execute pg_catalog.format(
        'create trigger %I %s insert or update or delete on %s for each %s execute function %s',
        name, timing, target, level, action);
    end if;
    execute pg_catalog.format('alter table only %s enable always trigger %I', target, name);
    if observed then
      ${UNMUTE_REPLICA_EVENTS}
      perform pg_catalog.set_config('session_replication_role', own_role, true);
    end if;
  end $$;`;

function defineRelatives(name: string, from: string, to: string): string {
  return `
    create function _goldstage.${name}(start oid) returns setof oid language sql stable as $$
      with recursive family (id) as (
        select start union select ${to} from pg_catalog.pg_inherits join family on ${from} = id)
      select id from family
    $$;`;
}

/**
 * A statement trigger fires only on the table that a statement names. So partitions and children get their own, and
 * rows that arrive by way of a parent are met by a row trigger.
 *
 * Triggers fire in the order of their names, so a space puts a tap before the schema's own and a tilde after them.
 */
const ATTACH_TAP = `
  create procedure _goldstage.attach_tap(target regclass, number int, stage text, timing text, every boolean)
  language plpgsql security definer as $$
  declare
    own_name text := 'goldstage_tap_' || pg_catalog.lpad(number::text, 4, '0');
    name text := case timing when 'before' then ' ' else '~' end || own_name;
    fire text := pg_catalog.format('_goldstage.write_tap(%L, %L, %L)', number, stage, every::text);
    note text := pg_catalog.format('_goldstage.write_via_parent(%L)', number);
    parents oid[] := array(select id from _goldstage.with_ancestors(target) id where id <> target);
    parent oid;
    member record;
  begin
    for member in
      select oid, relkind from _goldstage.with_descendants(target) id join pg_catalog.pg_class on oid = id
      where relkind in ('r', 'p')
    loop
      call _goldstage.ensure_trigger(member.oid, name, timing, 'statement', fire);
      if parents <> '{}' and member.relkind = 'r' then
        call _goldstage.ensure_trigger(member.oid, name || '_row', timing, 'row', fire);
      end if;
    end loop;
    foreach parent in array parents loop
      call _goldstage.ensure_trigger(parent, ' ' || own_name || '_start', 'before', 'statement', note);
      call _goldstage.ensure_trigger(parent, '~' || own_name || '_end', 'after', 'statement', note);
    end loop;
  end $$;`;

export const WRITE_TAP_ROUTINES = [
  WRITE_TAP,
  WRITE_VIA_PARENT,
  ENSURE_TRIGGER,
  defineRelatives('with_ancestors', 'inhrelid', 'inhparent'),
  defineRelatives('with_descendants', 'inhparent', 'inhrelid'),
  ATTACH_TAP,
].join('\n');
