import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';

const SCHEMA = `
  create table t (n int);
  create table pay (n int) partition by list (n);
  create table pay_1 partition of pay for values in (1);
  create table pay_rest partition of pay default;
  create materialized view totals as select sum(n) from t;
  create materialized view other as select 1;
  create table ddl (tag text);
  create function log_ddl() returns event_trigger language plpgsql security definer as
    $$ begin insert into ddl values (tg_tag); end $$;
  create event trigger plain on ddl_command_end when tag in ('CREATE TRIGGER') execute function log_ddl();
  create event trigger forced on ddl_command_start when tag in ('CREATE TRIGGER') execute function log_ddl();
  alter event trigger forced enable always;
  create procedure go() language plpgsql as $$
  begin
    create temp table work as table t with no data;
    insert into work values (7);
  end $$;`;

const SLOW_COUNT = `afterStatement: /insert/, every: true, query: 'select count(*) from t, pg_sleep(0.1)'`;

/** Suite → its script, its tap, and what that dumps. Each starts with a row 5 in t. */
const TAPS = {
  last: ['insert into t values (1); insert into t values (2)', SLOW_COUNT, 'count\n2\ncount\n3\n'],
  disabled: [
    'alter table t disable trigger all; insert into t values (1)',
    `afterWriteTo: 't', query: 'table t'`,
    'n\n1\n5\n',
  ],
  replica: [
    'set session_replication_role = replica; create temp table w (n int); insert into w values (1)',
    `afterWriteTo: 'w', query: 'table w'`,
    'n\n1\n',
  ],
  'replica-known': [
    'alter table t enable trigger all; set session_replication_role = replica; delete from t',
    `beforeWriteTo: 't', query: 'table t'`,
    'n\n5\n',
  ],
  swapped: [
    'create table fresh (n int); alter table t rename to old; alter table fresh rename to t; insert into t values (9)',
    `afterWriteTo: 't', query: 'table t'`,
    'n\n9\n',
  ],
  'via-parent': [
    'insert into pay values (2); insert into pay values (1), (1); insert into pay_1 values (1)',
    `afterWriteTo: 'pay_1', every: true, query: 'select count(*) from pay_1'`,
    'count\n2\ncount\n3\n',
  ],
  'before-via-parent': [
    'insert into pay values (2); insert into pay values (1); delete from pay',
    `beforeWriteTo: 'pay_1', every: true, query: 'select count(*) from pay_1'`,
    'count\n0\ncount\n1\n',
  ],
  refreshed: [
    'insert into t values (4); refresh materialized view totals with no data; refresh materialized view totals',
    `afterWriteTo: 'totals', query: 'table totals'`,
    'sum\n9\n',
  ],
  'before-refresh': [
    'refresh materialized view other; insert into t values (4); do $$ begin refresh materialized view totals; end $$',
    `beforeWriteTo: 'totals', every: true, query: 'select sum, (select count(*) from t) from totals'`,
    'sum | count\n5 | 2\n',
  ],
  'no-data': ['call go()', `afterWriteTo: 'work', query: 'table work'`, 'n\n7\n'],
  'never-filled': ['create table w as table t with no data', `afterWriteTo: 'w', query: 'table w'`, 'n\n'],
  'no-rows': [
    'create table w as select * from t where n < 0; insert into w values (1)',
    `afterWriteTo: 'w', query: 'table w'`,
    'n\n',
  ],
};

test("no way of writing loses a stage, and the schema's event triggers never see a tap", () => {
  const shop = project({ 'schema.sql': SCHEMA });
  for (const [name, [sql, tap]] of Object.entries(TAPS)) {
    shop.write({
      [`cases/${name}/suite.ts`]: suite(`schema: 'schema.sql', run: { sql: '${sql}' }, stages: { seen: { ${tap} } },
        result: { ddl: 'table ddl', enabled: "select evtenabled from pg_event_trigger where evtname = 'forced'" }`),
      [`cases/${name}/a/fixtures/t.csv`]: 'n\n5\n',
      [`cases/${name}/a/expected/seen.txt`]: TAPS[name][2],
      [`golden/${name}/a.txt`]: '## ddl\ntag\n\n## enabled\nevtenabled\nA\n',
    });
  }
  for (const isolation of ['transaction', 'database']) shop.run('--isolation', isolation).exits(0).omits('warning');
  assert.equal(shop.run('--engine', 'embedded', 'no-data', 'before-refresh').exits(0).ids().length, 2);
});
