// The triggers that tell when a table is first written. Settings list the tables that a session has dealt with, so that
// every later write costs one look at a string.
import { RUN, rootSql } from './snapshots.js';
import { settingSql } from './sql-parts.js';

/** A table that falls off a list is only dealt with again. */
const LONGEST_LIST = 8000;

type List = 'met' | 'unplaced' | 'checked' | 'filled';
/** The other lists last as long as the session. */
const LISTS_OF_TRANSACTION: List[] = ['checked', 'filled'];

/**
 * A run that was stopped, or that ended read-only, leaves its number behind, and the next case's fixtures and setup meet
 * tables under it. So a table counts as met only for the run that met it.
 */
function markSql(list: List, table: string): string {
  const owner = list === 'met' ? `${RUN}::text || ':' || ` : '';
  return `'(' || ${owner}${table}::text || ')'`;
}

function listsSql(list: List, table: string): string {
  return `(pg_catalog.strpos(${settingSql(list)}, ${markSql(list, table)}) > 0)`;
}

function assignSql(list: List, value: string): string {
  return `perform pg_catalog.set_config('goldstage.${list}', ${value}, ${LISTS_OF_TRANSACTION.includes(list)});`;
}

function addSql(list: List, table: string): string {
  return assignSql(list, `pg_catalog.left(${markSql(list, table)} || ${settingSql(list)}, ${LONGEST_LIST})`);
}

function removeSql(list: List, table: string): string {
  return assignSql(list, `pg_catalog.replace(${settingSql(list)}, ${markSql(list, table)}, '')`);
}

/** Before a table may change. A write to it may reach the tables that inherit from it, whose triggers do not fire. */
const MEET = `
  create function _goldstage.meet_table(target oid, is_new boolean default false) returns void language plpgsql as $$
  declare
    root oid := ${rootSql('target')};
  begin
    if ${listsSql('met', 'target')} then
      return;
    end if;
    ${addSql('met', 'target')}
    if root <> target then
      perform _goldstage.meet_table(root);
      return;
    end if;
    ${addSql('unplaced', 'root')}
    if is_new then
      return;
    end if;
    perform _goldstage.send_first(root);
    if pg_partition_root(root) is null and exists (select from pg_inherits where inhparent = root) then
      perform _goldstage.meet_table(oid) from pg_class
      where oid = any (array(select inhrelid from pg_inherits where inhparent = root))
        and relkind = 'r' and not pg_is_other_temp_schema(relnamespace);
    end if;
  end $$;`;

/** Places a stage by the first row that is written, so that clearing an empty table moves nothing. Always false. */
const PLACE = `
  create function _goldstage.place_table(target oid) returns boolean language plpgsql as $$
  declare
    root oid := ${rootSql('target')};
  begin
    if ${listsSql('unplaced', 'root')} then
      ${removeSql('unplaced', 'root')}
      perform _goldstage.send_event(pg_catalog.jsonb_build_object('kind', 'written', 'root', root::text));
    end if;
    return false;
  end $$;`;

const HOLDS_ROWS = `
  create function _goldstage.holds_rows(target oid) returns boolean language plpgsql security definer as $$
  declare
    holds boolean;
  begin
    execute format('select exists (select from %s)', target::regclass) into holds;
    return holds;
  end $$;`;

/** In a case's one transaction, whose commits are imitated, no table is emptied or dropped by a commit. */
export const COMMITS_ARE_REAL = `${settingSql('began')} = ''`;

/**
 * The catalog does not say which temporary tables a commit drops or empties. Such a table was made in the transaction
 * or was empty at its start, so just those are looked at, which costs no more than their writes did. The deferred
 * trigger is not on the table itself, where its pending events would forbid TRUNCATE, ALTER and DROP.
 */
const AWAIT_COMMIT = `
  create function _goldstage.await_commit(target oid, is_new boolean) returns void
  language plpgsql security definer as $$
  begin
    if not (${COMMITS_ARE_REAL}) then
      return;
    end if;
    ${addSql('checked', 'target')}
    if is_new then
      ${addSql('filled', 'target')}
    elsif not ${listsSql('filled', 'target')} and not _goldstage.holds_rows(target) then
      ${addSql('filled', 'target')}
      perform _goldstage.send_fate(relid, 'refilled') from _goldstage.leaves_of(target) relid;
    else
      perform _goldstage.send_fate(relid, 'outlived') from _goldstage.leaves_of(target) relid;
    end if;
    if ${listsSql('filled', 'target')} then
      set constraints _goldstage.goldstage_at_commit deferred;
      perform _goldstage.take_receipt(target);
    end if;
  end $$;

  create function _goldstage.at_commit() returns trigger language plpgsql security definer as $$
  begin
    ${removeSql('checked', 'new.awaited')}
    perform _goldstage.send_seen(relid, true) from _goldstage.leaves_of(new.awaited) relid;
    return null;
  end $$;

  create constraint trigger goldstage_at_commit after insert on _goldstage.receipts
    deferrable initially deferred for each row when (new.awaited is not null)
    execute function _goldstage.at_commit();
  alter table _goldstage.receipts enable always trigger goldstage_at_commit;`;

const LEAVES_OF = `
  create function _goldstage.leaves_of(target oid) returns setof oid language plpgsql stable as $$
  begin
    return query
    select oid from pg_class
    where oid = any (target || array(select relid::oid from pg_partition_tree(target))) and relkind = 'r';
  end $$;`;

/** It fires for each partition too. */
const BEFORE_TRUNCATE = `
  create function _goldstage.before_truncate(target oid) returns void language plpgsql security definer as $$
  begin
    if (select relkind = 'r' from pg_class where oid = target) and _goldstage.holds_rows(target) then
      perform _goldstage.place_table(target);
      perform _goldstage.send_seen(target);
      perform _goldstage.send_fate(target, 'emptied');
      perform _goldstage.trace_table(target, 'EMPTY');
    end if;
  end $$;`;

/** Each case plans anew, for each table, every condition that it reaches here. So the rare ones are nested. */
const BEFORE_WRITE = `
  create function _goldstage.before_write() returns trigger language plpgsql as $$
  begin
    if not ${listsSql('met', 'tg_relid')} then
      if ${RUN} = 0 then
        return null;
      end if;
      perform _goldstage.meet_table(tg_relid);
    end if;
    if tg_nargs > 0 then
      if ${COMMITS_ARE_REAL} and not ${listsSql('checked', rootSql('tg_relid'))} then
        perform _goldstage.await_commit(${rootSql('tg_relid')}, false);
      end if;
    end if;
    if tg_op = 'TRUNCATE' then
      perform _goldstage.before_truncate(tg_relid);
    end if;
    return null;
  end $$;`;

/** A condition on a row of pg_trigger. */
export const IS_FOLLOWING = `tgname in (' goldstage_follow', ' goldstage_place', ' goldstage_trace')`;

/**
 * Triggers fire in the order of their names, so the space puts these first. The second does its work in its condition,
 * so no event is queued. The first has an argument on a temporary table. Marked as internal, which takes a superuser,
 * they are left out of what lists a table's triggers.
 */
const FOLLOW_TABLES = `
  create function _goldstage.follow_tables(targets oid[]) returns void language plpgsql as $$
  declare
    member record;
    statements text[] := '{}';
  begin
    for member in
      select oid, oid::regclass as name, relkind, relpersistence from pg_class c
      where oid = any (targets)
        and not exists (select from pg_trigger where tgrelid = c.oid and tgname = ' goldstage_follow')
    loop
      statements := statements || format(
        $q$ create trigger " goldstage_follow" before insert or update or delete or truncate on %s
            when (${settingSql('loading')} <> 'on') execute function _goldstage.before_write(%s) $q$,
        member.name, case member.relpersistence when 't' then '''temporary''' end);
      continue when member.relkind = 'p';
      statements := statements || format(
        $q$ create trigger " goldstage_place" after insert or update or delete on %s for each row
            when (pg_catalog.current_setting('goldstage.unplaced', true) <> '' and _goldstage.place_table(%s))
            execute function _goldstage.before_write() $q$,
        member.name, member.oid);
    end loop;
    if statements <> '{}' then
      perform _goldstage.run_unseen(array_to_string(statements, ';'));
    end if;
    perform _goldstage.secure_triggers(targets);
  end $$;

  create function _goldstage.secure_triggers(targets oid[]) returns void language plpgsql as $$
  declare
    enabling text := (
      select string_agg(format('alter table only %s enable always trigger %I', tgrelid::regclass, tgname), ';')
      from pg_trigger where tgrelid = any (targets) and ${IS_FOLLOWING} and tgenabled <> 'A');
  begin
    if enabling is not null then
      perform _goldstage.run_unseen(enabling);
    end if;
    if (select rolsuper from pg_roles where rolname = current_user) then
      update pg_catalog.pg_trigger set tgisinternal = true
      where tgrelid = any (targets) and ${IS_FOLLOWING} and not tgisinternal;
    end if;
  end $$;`;

export const TABLE_TRIGGER_ROUTINES = [
  MEET,
  PLACE,
  HOLDS_ROWS,
  LEAVES_OF,
  AWAIT_COMMIT,
  BEFORE_TRUNCATE,
  BEFORE_WRITE,
  FOLLOW_TABLES,
].join('\n');
