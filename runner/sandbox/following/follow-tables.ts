import { changesResultsOf, type Suite } from '../../model/suite.js';
import type { Catalog, Table } from '../../postgres/catalog.js';
import { findTable } from '../../postgres/find-table.js';
import { quoteText } from '../../sql/quote.js';
import { DDL_TRIGGERS } from './ddl-triggers.js';
import { IS_USER_TABLE, rootSql, SNAPSHOT_ROUTINES } from './snapshots.js';
import { COMMITS_ARE_REAL, IS_FOLLOWING, TABLE_TRIGGER_ROUTINES } from './table-triggers.js';
import { TRACE_ROUTINES } from './trace-writes.js';

const HIDE_COMMIT_TRIGGER = `
  update pg_catalog.pg_trigger set tgisinternal = true where tgrelid = '_goldstage.receipts'::regclass;`;

/** EXPLAIN ANALYZE can make a table, and fires no event trigger. */
const TABLES_MADE_UNSEEN = `array(
  select oid from pg_class c
  where oid > '_goldstage.receipts'::regclass and ${IS_USER_TABLE}
    and not exists (select from pg_trigger where tgrelid = c.oid and ${IS_FOLLOWING}))`;

/** In a case's one transaction, the counters spare most cases that search. */
const ADD_TABLES_MADE_UNSEEN = `
  if ${COMMITS_ARE_REAL} or not current_setting('track_counts')::boolean
    or pg_stat_get_xact_tuples_inserted('pg_catalog.pg_class'::regclass) > 0
  then
    roots := roots || ${TABLES_MADE_UNSEEN};
  end if;`;

/** Without event triggers, any table may be made, altered or dropped unseen, so all are read at both ends. */
function runRoutinesSql(superuser: boolean): string {
  const sendEveryTable = `
    perform _goldstage.send_first(oid) from pg_class
    where ${IS_USER_TABLE} and relpersistence <> 't' and not relispartition and pg_has_role(relowner, 'usage');`;
  return `
    create function _goldstage.start_following(run int, traced regclass[]) returns void
    language plpgsql security definer as $$
    begin
      perform setval('_goldstage.followed_run', run);
      ${superuser ? '' : sendEveryTable}
      if traced <> '{}' then
        perform _goldstage.trace_tables(traced::oid[]);
      end if;
    end $$;

    create function _goldstage.stop_following(roots oid[], taken uuid[]) returns setof uuid
    language plpgsql security definer as $$
    begin
      ${superuser ? ADD_TABLES_MADE_UNSEEN : 'roots := null;'}
      perform _goldstage.send_last(roots);
      if current_setting('transaction_read_only') = 'off' then
        perform setval('_goldstage.followed_run', 0);
      end if;
      if taken <> '{}' then
        return query select unnest(taken) except select id from _goldstage.receipts where id = any (taken);
      end if;
    end $$;`;
}

/** The schema's tables among these names. */
export function tablesNamed(catalog: Catalog, names: string[]): Table[] {
  const lookups = names.map((name) => findTable(catalog, name));
  return lookups.flatMap((lookup) => (lookup.kind === 'found' ? [lookup.table] : []));
}

export function tableListSql(tables: Table[]): string {
  return `array[${tables.map(({ id }) => quoteText(id))}]::regclass[]`;
}

/** A condition on a row of pg_class. A parent is followed for the sake of the tables that inherit from it. */
function isWantedSql(suite: Suite, catalog: Catalog): string {
  const resultNames = changesResultsOf(suite).map(({ changesTo }) => changesTo);
  const isAmong = (names: string[]) => `${rootSql('oid')} = any (${tableListSql(tablesNamed(catalog, names))}::oid[])`;
  const reasons = [isAmong(resultNames), `relhassubclass and relkind = 'r'`];
  if (suite.automaticStages) reasons.push(`not ${isAmong(suite.automaticStages.except)}`);
  return `(${reasons.join(' or ')})`;
}

/** Has a database tell of the changes to its tables, between `start_following` and `stop_following`. */
export function followTablesSql(suite: Suite, catalog: Catalog, superuser: boolean): string {
  const followSchema = `
    select _goldstage.follow_tables(array(
      select oid from pg_catalog.pg_class
      where ${IS_USER_TABLE} and pg_has_role(relowner, 'usage') and ${isWantedSql(suite, catalog)}));`;
  const statements = [
    SNAPSHOT_ROUTINES,
    TABLE_TRIGGER_ROUTINES,
    TRACE_ROUTINES,
    runRoutinesSql(superuser),
    followSchema,
  ];
  if (superuser) statements.push(HIDE_COMMIT_TRIGGER, DDL_TRIGGERS);
  return statements.join('\n');
}
