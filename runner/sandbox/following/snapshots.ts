// The routines that send a table's rows. Its net change is the difference of two such snapshots, so it holds whatever
// wrote the rows, and nothing that was rolled back.
import { AS_OWNER } from './sql-parts.js';

/** One notice must fit a JavaScript string, also in hex. */
const MOST_BYTES = 200_000_000;

/**
 * The number of the run that is being followed, or 0. It is a sequence because every session must read it at once,
 * and no rollback or RESET may change it.
 */
export const RUN = `coalesce(pg_catalog.pg_sequence_last_value('_goldstage.followed_run'), 0)`;

/** A condition on a row of pg_class. */
export const IS_USER_TABLE = `
  relkind in ('r', 'p')
  and relnamespace not in ('pg_catalog'::regnamespace, 'information_schema'::regnamespace, '_goldstage'::regnamespace)
  and not pg_is_other_temp_schema(relnamespace)`;

export function rootSql(table: string): string {
  return `coalesce(pg_catalog.pg_partition_root(${table})::oid, ${table})`;
}

/** `awaited` is a temporary table that is to be looked at when the transaction commits. */
const STATE = `
  create sequence _goldstage.followed_run minvalue 0;
  grant select on _goldstage.followed_run to public;
  create unlogged table _goldstage.receipts (id uuid primary key default gen_random_uuid(), awaited oid);`;

/** A read-only transaction can still write to a temporary table. Its events get no receipt, and always count. */
const TAKE_RECEIPT = `
  create function _goldstage.take_receipt(awaited oid default null) returns jsonb language plpgsql as $$
  declare
    receipt uuid;
  begin
    if current_setting('transaction_read_only') = 'on' then
      return '{}';
    end if;
    insert into _goldstage.receipts values (default, take_receipt.awaited) returning id into receipt;
    return jsonb_build_object('receipt', receipt);
  end $$;`;

const DESCRIBE = `
  create function _goldstage.describe_table(root oid) returns jsonb
  language plpgsql stable set plan_cache_mode = force_generic_plan as $$
  begin
    return (
      select jsonb_build_object(
        'oid', root::text,
        'schema', nspname,
        'name', relname,
        'onSearchPath', nspname = any (current_schemas(false)),
        'temporary', relpersistence = 't',
        'columns', array(
          select jsonb_build_object('number', attnum, 'name', attname) from pg_attribute
          where attrelid = root and attnum > 0 and not attisdropped order by attnum),
        'key', array(
          select attname from pg_attribute
          where attrelid = root and attnum = any (
            (select conkey from pg_constraint where conrelid = root and contype = 'p')::int2[])))
      from pg_class c join pg_namespace n on n.oid = relnamespace
      where c.oid = root);
  end $$;`;

/** With `leaf`, only the rows of that partition. Gives their size. A failure is kept from the algorithm. */
const SEND_ROWS = `
  create function _goldstage.send_rows(event jsonb, root oid, leaf oid default null) returns int
  language plpgsql ${AS_OWNER} as $$
  declare
    source text := 'only ' || root::regclass::text || ' goldstage_row';
    records text;
  begin
    if pg_partition_root(root) is not null then
      source := root::regclass::text || ' goldstage_row' || coalesce(' where tableoid = ' || leaf, '');
    end if;
    execute $q$ select coalesce(string_agg((goldstage_row.*)::text, ''), '') from $q$ || source into records;
    if octet_length(records) > ${MOST_BYTES} then
      raise 'it holds more than ${MOST_BYTES / 1_000_000} MB';
    end if;
    perform _goldstage.send_event(event || jsonb_build_object('table', _goldstage.describe_table(root)), records);
    return octet_length(records);
  exception when others then
    perform _goldstage.send_event(jsonb_build_object('kind', 'unreadable', 'name', root::regclass, 'why', sqlerrm));
    return 0;
  end $$;`;

const SLOTS = 12;
const LARGE_BYTES = 4096;
const SLOT_SEQUENCES = Array.from({ length: SLOTS }, (_, slot) => `create sequence _goldstage.sent_${slot};`);

/**
 * A session forgets, by a rollback, that it has sent a table, and goldstage keeps the earliest snapshot. To spare a
 * loop of failing writes that cost, a large table is noted in a sequence. So is any under SERIALIZABLE, where two
 * transactions that had each read the whole table would conflict.
 */
const SEND_FIRST = `
  ${SLOT_SEQUENCES.join('\n')}
  create function _goldstage.send_first(root oid) returns void language plpgsql security definer as $$
  declare
    run bigint := ${RUN};
    mark bigint := (run << 32) + root::bigint;
    slot regclass;
    held bigint;
    bytes int;
  begin
    for number in 0..${SLOTS - 1} loop
      slot := '_goldstage.sent_' || number;
      held := coalesce(pg_sequence_last_value(slot), 0);
      if held = mark then
        return;
      end if;
      exit when held >> 32 <> run;
    end loop;
    bytes := _goldstage.send_rows(jsonb_build_object('kind', 'first', 'at', date_part('epoch', clock_timestamp())), root);
    if current_setting('transaction_read_only') = 'off'
      and (bytes > ${LARGE_BYTES} or current_setting('transaction_isolation') = 'serializable')
    then
      perform setval(slot, mark);
    end if;
  end $$;`;

const SEND_SEEN = `
  create function _goldstage.send_seen(leaf oid, at_commit boolean default false) returns void language plpgsql as $$
  declare
    event jsonb := jsonb_build_object('kind', 'seen', 'leaf', leaf::text, 'atCommit', at_commit);
  begin
    perform _goldstage.send_rows(event || _goldstage.take_receipt(), ${rootSql('leaf')}, leaf);
  end $$;`;

const SEND_FATE = `
  create function _goldstage.send_fate(leaf oid, fate text) returns void language plpgsql as $$
  begin
    perform _goldstage.send_event(jsonb_build_object('kind', fate, 'leaf', leaf::text) || _goldstage.take_receipt());
  end $$;`;

const SEND_TEMPORARY = `
  create function _goldstage.send_temporary() returns void language plpgsql as $$
  begin
    perform _goldstage.send_rows('{"kind": "last"}', oid)
    from pg_class
    where relnamespace = pg_my_temp_schema() and relkind in ('r', 'p') and not relispartition;
  end $$;`;

/** Null stands for every table. One that has become a partition counts as its parent from then on. */
const SEND_LAST = `
  create function _goldstage.send_last(roots oid[]) returns void language plpgsql as $$
  declare
    root oid;
    is_partition boolean;
  begin
    if roots is null then
      roots := array(select oid from pg_class where ${IS_USER_TABLE} and pg_has_role(relowner, 'usage'));
    end if;
    foreach root in array roots loop
      select relispartition into is_partition from pg_class where oid = root and relpersistence <> 't';
      if is_partition then
        perform _goldstage.send_event(jsonb_build_object('kind', 'attached', 'root', root::text));
      elsif found then
        perform _goldstage.send_rows('{"kind": "last"}', root);
      end if;
    end loop;
  end $$;`;

export const SNAPSHOT_ROUTINES = [
  STATE,
  TAKE_RECEIPT,
  DESCRIBE,
  SEND_ROWS,
  SEND_FIRST,
  SEND_SEEN,
  SEND_FATE,
  SEND_TEMPORARY,
  SEND_LAST,
].join('\n');
