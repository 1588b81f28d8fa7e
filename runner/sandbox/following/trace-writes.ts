// In a traced run, every write of a row is sent with its call stack. Other runs have no such trigger.
import { RUN, rootSql } from './snapshots.js';
import { AS_OWNER } from './sql-parts.js';

/** Traced runs have odd numbers. */
export const IS_TRACED = `${RUN} % 2 = 1`;

const TRACE_TABLE = `
  create function _goldstage.trace_table(target oid, operation text, before text default null, after text default null)
  returns void language plpgsql as $$
  declare
    context text;
  begin
    if ${IS_TRACED} then
      get diagnostics context = pg_context;
      perform _goldstage.send_event(_goldstage.take_receipt() || jsonb_build_object(
        'kind', 'write', 'root', ${rootSql('target')}::text, 'operation', operation,
        'before', before, 'after', after, 'context', context));
    end if;
  end $$;`;

/** A partition may have its columns in another order than its root. */
const TRACE_ROW = `
  create function _goldstage.trace_row() returns trigger language plpgsql ${AS_OWNER} as $$
  declare
    root regclass := pg_partition_root(tg_relid);
    before text := old::text;
    after text := new::text;
    columns text;
  begin
    if root is not null then
      select string_agg(format('(value).%I', attname), ', ' order by attnum) into columns
      from pg_attribute where attrelid = root and attnum > 0 and not attisdropped;
      execute format('select row(%s)::text from (select $1 as value) written', columns) into before using old;
      execute format('select row(%s)::text from (select $1 as value) written', columns) into after using new;
    end if;
    perform _goldstage.trace_table(
      tg_relid, tg_op, case when tg_op <> 'INSERT' then before end, case when tg_op <> 'DELETE' then after end);
    return null;
  end $$;`;

const TRACE_TABLES = `
  create function _goldstage.trace_tables(targets oid[]) returns void language plpgsql as $$
  begin
    perform _goldstage.run_unseen(format(
      'create trigger " goldstage_trace" after insert or update or delete on %s for each row
       execute function _goldstage.trace_row()', oid::regclass))
    from pg_class c
    where oid = any (array(select _goldstage.leaves_of(unnest(targets))))
      and not exists (select from pg_trigger where tgrelid = c.oid and tgname = ' goldstage_trace');
    perform _goldstage.secure_triggers(array(select _goldstage.leaves_of(unnest(targets))));
  end $$;`;

export const TRACE_ROUTINES = [TRACE_TABLE, TRACE_ROW, TRACE_TABLES].join('\n');
