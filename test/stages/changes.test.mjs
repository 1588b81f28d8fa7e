// Each story is a case of one suite, and runs under both isolations unless it needs real commits.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';

const SCHEMA = `
  create table t (id int primary key, n int);
  create table bag (n int);
  create table child (id int primary key, t int references t on delete cascade);
  create table pay (id int, n int, primary key (id, n)) partition by list (n);
  create table pay_1 partition of pay for values in (1);
  create table pay_rest (n int not null, id int not null);
  alter table pay attach partition pay_rest default;
  create table base (n int);
  create table heir (m int) inherits (base);
  create table stamps (id int primary key, at timestamptz);
  create table audit (n int);
  create function note() returns trigger language plpgsql as $$ begin insert into audit values (new.n); return new; end $$;
  create trigger note after update on bag for each row execute function note();
  create schema erp;
  create table erp."a/b" (n int);
  create function clear_work() returns void language sql as 'drop table work';`;

const FIXTURES = {
  't.csv': 'id,n\n1,10\n2,20\n',
  'bag.csv': 'n\n1\n1\n2\n',
  'child.csv': 'id,t\n1,1\n',
  'pay.csv': 'id,n\n1,1\n2,2\n',
  'heir.csv': 'n,m\n1,1\n',
  'stamps.csv': 'id,at\n1,2024-01-01 00:00+00\n2,2024-01-01 00:00+00\n',
  'more.sql': 'insert into audit values (0);',
};

const T = '_change | id | n\n';
const N = '_change | n\n';
const FILL = 'create temp table work (n int); insert into work values (1);';

/** Case → its script, and its stages in order. */
const STORIES = {
  net: [
    'update t set n = 0; update t set n = id * 10; insert into t values (3, 1), (4, 1); delete from t where id = 4',
    { t: `${T}added | 3 | 1\n` },
  ],
  unchanged: ['update t set n = n; begin; delete from bag; rollback', {}],
  cascade: [
    'delete from t where id = 1',
    { t: `${T}removed | 1 | 10\n`, child: '_change | id | t\nremoved | 1 | 1\n' },
  ],
  keyless: [
    'update bag set n = 3 where ctid = (select min(ctid::text)::tid from bag where n = 1)',
    { bag: `${N}added | 3\nremoved | 1\n`, audit: `${N}added | 3\n` },
  ],
  placed: [
    `delete from t where false; do $$ begin execute 'insert into bag values (5)'; end $$; copy t from stdin;\n3\t\\N\n\\.\n`,
    { bag: `${N}added | 5\n`, t: `${T}added | 3 | NULL\n` },
  ],
  partitions: [
    'insert into pay_rest values (7, 3); update pay set n = 5 where id = 1; drop table pay_1',
    { pay: `${T}added | 1 | 5\nadded | 3 | 7\nremoved | 1 | 1\n` },
  ],
  inherited: ['update base set n = 2', { heir: '_change | n | m\nadded | 2 | 1\nremoved | 1 | 1\n' }],
  disabled: [
    'alter table bag disable trigger all; update bag set n = 3 where n = 2; set session_replication_role = replica; delete from t where id = 1',
    { bag: `${N}added | 3\nremoved | 2\n`, t: `${T}removed | 1 | 10\n` },
  ],
  truncated: ['insert into bag values (9); truncate bag', { bag: `${N}removed | 1\nremoved | 1\nremoved | 2\n` }],
  remade: ['drop table bag; create table bag as select 1 as n', { bag: `${N}removed | 1\nremoved | 2\n` }],
  swapped: [
    'create table fresh as select * from bag where n = 1; alter table bag rename to old; alter table fresh rename to bag; drop table old',
    { bag: `${N}removed | 2\n` },
  ],
  archived: [
    'create table fresh as select * from bag where n = 1; alter table bag rename to old; alter table fresh rename to bag',
    { bag: `${N}removed | 2\n`, old: `${N}added | 1\nadded | 1\nadded | 2\n` },
  ],
  promoted: [
    'drop table bag; alter table audit rename to bag',
    { bag: `${N}added | 0\nremoved | 1\nremoved | 1\nremoved | 2\n`, audit: `${N}removed | 0\n` },
  ],
  explained: ['explain analyze create table made as select 1 as n', { made: `${N}added | 1\n` }],
  altered: [
    'alter table t rename n to m; alter table t add k int; alter table t alter m type int using least(m, 15)',
    { t: '_change | id | m | k\nchanged | 2 | 15 | NULL\n' },
  ],
  spelling: [
    "set timezone = 'Asia/Tokyo'; set datestyle = 'German'; update stamps set at = null where id = 2; reset timezone",
    { stamps: '_change | id | at\nchanged | 2 | NULL\n' },
  ],
  named: [
    'insert into erp."a/b" values (1); create temp table bag as select 1 as n',
    { 'erp.a%2Fb': `${N}added | 1\n`, 'pg_temp.bag': `${N}added | 1\n` },
  ],
  batches: [
    `${FILL} truncate work; insert into work values (2); select clear_work(); ${FILL} update work set n = 3`,
    { work: `${N}added | 1\nadded | 2\nadded | 3\n` },
  ],
  undone: [`begin; ${FILL} drop table work; rollback; ${FILL} begin; truncate work; rollback; delete from work`, {}],
  scratch: [
    'create schema s; create table s.work as select 1 as n; drop schema s cascade',
    { 's.work': `${N}added | 1\n` },
  ],
  discarded: [`${FILL} discard temp`, { work: `${N}added | 1\n` }],
  failing: [
    `insert into bag select generate_series(1, 3000) where false; do $$ begin for i in 1..50 loop
       begin insert into t values (1, i); exception when unique_violation then null; end; end loop; end $$`,
    {},
  ],
  invisible: [`insert into audit select count(*) from information_schema.triggers`, { audit: `${N}added | 1\n` }],
};

const STORIES_WITH_COMMITS = {
  dropped: [
    'begin; create temp table work (n int) on commit drop; set constraints all immediate; insert into work values (1); create index on work (n); update work set n = 2; commit',
    { work: `${N}added | 2\n` },
  ],
  deleted: [
    'create temp table work (n int) on commit delete rows; insert into work values (1); begin; insert into work values (9); rollback; insert into work values (2)',
    { work: `${N}added | 1\nadded | 2\n` },
  ],
};

function stagesOf(made, outcome, id) {
  const { status, stages, warnings } = outcome.case(id);
  assert.equal(status, 'pass', outcome.message(id));
  assert.deepEqual(warnings, []);
  return stages.map((stage) => [stage, made.read(`cases/${id}/expected/${stage}.txt`)]);
}

test('each table that a run changes is a stage of its net change', async (t) => {
  const plays = { transaction: STORIES, database: { ...STORIES, ...STORIES_WITH_COMMITS } };
  const made = project({ 'schema.sql': SCHEMA });
  for (const [isolation, stories] of Object.entries(plays)) {
    const keys = `schema: 'schema.sql', run: { sql: 'select 1' }, stages: 'auto', isolation: '${isolation}'`;
    made.write({ [`cases/${isolation}/suite.ts`]: suite(`${keys}, invariants: { none: 'select where false' }`) });
    for (const [file, text] of Object.entries(FIXTURES)) made.write({ [`cases/${isolation}/fixtures/${file}`]: text });
    for (const [name, [script]] of Object.entries(stories))
      made.write({ [`cases/${isolation}/${name}/run.sql`]: script });
  }
  const outcome = made.run('--update');
  for (const [isolation, stories] of Object.entries(plays)) {
    for (const [name, [, stages]] of Object.entries(stories)) {
      const id = `${isolation}/${name}`;
      await t.test(id, () => assert.deepEqual(stagesOf(made, outcome, id), Object.entries(stages)));
    }
  }
});

test('a case that ends read-only does not make the fixtures of the next look like changes', () => {
  const made = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', run: { sql: 'select 1' }, stages: 'auto', isolation: 'transaction'`,
    ),
    'cases/s/fixtures/rows.sql': 'insert into t values (1, 10), (2, 20);',
    'cases/s/a/run.sql': 'update t set n = 0 where id = 1; set default_transaction_read_only = on',
    'cases/s/b/run.sql': 'update t set n = 0 where id = 2',
  });
  const outcome = made.run('--update', '--jobs', '1');
  assert.deepEqual(stagesOf(made, outcome, 's/b'), [['t', `${T}changed | 2 | 0\n`]]);
});

const GUARDED = `
  create table t (id int primary key, n int);
  create table secret (n int);
  create table ddl (what text);
  insert into t values (1, 10), (2, 20);
  create role clerk;
  grant update, select on t to clerk;
  grant insert on secret to clerk;
  alter table t enable row level security;
  create policy own on t using (id = 1);
  create function log_ddl() returns event_trigger language plpgsql security definer as
    $$ begin insert into ddl values (tg_tag); end $$;
  create function log_drop() returns event_trigger language plpgsql security definer as
    $$ begin insert into ddl select object_type from pg_event_trigger_dropped_objects() where object_type = 'trigger'; end $$;
  create event trigger started on ddl_command_start execute function log_ddl();
  create event trigger dropped on sql_drop execute function log_drop();`;

const WORK = `create temp table work (n int); alter table work disable trigger all; insert into work values (1);
  drop table work; create temp table kept as select 2 as n; update t set n = 0; insert into secret values (5)`;
const CONNECT = "const pg = require('pg'); const client = new pg.Client(); await client.connect();";
const CLIENT = `(async () => { ${CONNECT} await client.query(${JSON.stringify(WORK)}); await client.end(); })()`;

test('functions and commands are followed under a role, apart from setup, and see nothing of it', async (t) => {
  const runs = {
    pool: `async ({ db }) => { await db.query(${JSON.stringify(WORK)}); }`,
    command: `{ command: [process.execPath, 'client.cjs'] }`,
  };
  const made = project({ 'schema.sql': GUARDED, 'client.cjs': CLIENT });
  const names = [];
  for (const isolation of ['transaction', 'database']) {
    for (const [kind, run] of Object.entries(runs)) {
      names.push(`${kind}-${isolation}`);
      made.write({
        [`cases/${names.at(-1)}/suite.ts`]:
          suite(`schema: 'schema.sql', run: ${run}, role: 'clerk', isolation: '${isolation}',
          setup: ({ db }) => db.query('insert into secret values (4)'),
          stages: { '*': { except: ['t'] } }, result: { t: { changesTo: 't' } }`),
        [`cases/${names.at(-1)}/a/case.json`]: {},
        [`cases/${names.at(-1)}/b/case.json`]: {},
      });
    }
  }
  const outcome = made.run('--update', '--jobs', '1');
  const ddl = ['ALTER TABLE', 'CREATE TABLE', 'CREATE TABLE AS', 'DROP TABLE'].map((tag) => `added | ${tag}\n`);
  for (const id of names.flatMap((name) => [`${name}/a`, `${name}/b`])) {
    await t.test(id, () => {
      assert.deepEqual(stagesOf(made, outcome, id), [
        ['ddl', `_change | what\n${ddl.join('')}`],
        ['work', `${N}added | 1\n`],
        ['kept', `${N}added | 2\n`],
        ['secret', `${N}added | 5\n`],
      ]);
      assert.equal(made.read(`golden/${id}.txt`), `## t\n${T}changed | 1 | 0\n`);
    });
  }
});

test('other stages keep their names, an error keeps what was committed, and a wrong table is refused', () => {
  const keys = `schema: 'schema.sql', run: { sql: 'insert into t values (1, 1); insert into bag values (1)' }`;
  const made = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(`${keys}, result: { audit: { changesTo: 'audit' } },
      stages: { '*': {}, t: { afterWriteTo: 't', query: 'select 7 as own' } }`),
    'cases/s/a/case.json': {},
    'cases/s/fails/case.json': { expectError: 'division by zero' },
    'cases/s/fails/run.sql': 'insert into bag values (1); begin; insert into audit values (1); select 1 / 0',
    'cases/typo/suite.ts': suite(`${keys}, result: { r: { changesTo: 'bagg' } }`),
    'cases/typo/a/case.json': {},
  });
  const outcome = made.run('--update').exits(2);
  assert.deepEqual(stagesOf(made, outcome, 's/a'), [
    ['t', 'own\n7\n'],
    ['bag', `${N}added | 1\n`],
  ]);
  assert.equal(made.read('golden/s/a.txt'), `## audit\n${N}`);
  assert.deepEqual(stagesOf(made, outcome, 's/fails'), [['bag', `${N}added | 1\n`]]);
  assert.match(outcome.message('typo/a'), /no table "bagg".*bag/);
});

test("changesTo warns of a table's heirs, and a suite that is read-only may have automatic stages", () => {
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/heirs/suite.ts': suite(
      `schema: 'schema.sql', run: { sql: 'update base set n = 2' }, result: { base: { changesTo: 'base' } }`,
    ),
    'cases/reads/suite.ts':
      suite(`schema: 'schema.sql', stages: 'auto', settings: { default_transaction_read_only: 'on' },
      run: { sql: 'show default_transaction_read_only' }`),
    'cases/heirs/a/case.json': {},
    'cases/reads/a/case.json': {},
  });
  const outcome = shop.run('--update').exits(0).prints('leaves out the rows of heir');
  assert.deepEqual(outcome.case('reads/a').warnings, []);
  assert.equal(shop.read('golden/reads/a.txt'), 'default_transaction_read_only\non\n');
});

test('a changed row of an automatic stage is named by its key, even if it is the only one', () => {
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', stages: 'auto', run: { sql: 'insert into t values (7, 10) returning id' }`,
    ),
    'cases/s/a/case.json': {},
  });
  shop.run('--update').exits(0);
  shop
    .edit('cases/s/suite.ts', '10', '11')
    .run()
    .exits(1)
    .prints(/id=7 +n +10 → 11/);
});
