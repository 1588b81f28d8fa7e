// An isolated database serves case after case only while each finds it as a new clone would be.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { embedded } from '../support/programs.mjs';
import { project, suite } from '../support/project.mjs';

const SCHEMA = `
  create table seeded (id serial primary key, n int); insert into seeded (n) values (1), (2), (3); delete from seeded where n = 2;
  create table large as select generate_series(1, 1000) as n;
  create table t (id serial primary key, n int, note text, tags int[]);
  create index on t (n); create index on t using gin (tags); create index on t (note) where n < 0;
  create table parts (n int) partition by range (n); create table low partition of parts for values from (0) to (9);
  create table guarded (n int); create table audit (n int);
  create function note() returns trigger language plpgsql as $$ begin insert into audit values (1); return old; end $$;
  create trigger note after delete on guarded for each row execute function note();
  alter table guarded enable always trigger note;
  create materialized view total as select count(*) from t; create unique index on total (count);
  create sequence unused start 7; select setval('unused', 20, false);
  create function f() returns int language sql as 'select 1';
  create function plan(query text) returns setof text language plpgsql as $$ begin return query execute 'explain ' || query; end $$;`;

const LOOK = `
  insert into t (n) select n % 7 from generate_series(1, 300) n;
  insert into seeded (n) values (4), (5);
  select current_database() as database, json_build_array(
    array(select (ctid, s)::text from seeded s), (select sum(n) from large), (select count(*) from parts),
    array(select (ctid, id)::text from t where n = 3), (select count(*) from audit), (select count(*) from guarded),
    (table total), nextval('unused'), f(), to_regclass('made'), current_setting('app.mode', true),
    (select count(*) from pg_largeobject_metadata), (select count(*) from pg_namespace), (select count(*) from pg_prepared_xacts
      where database = current_database()),
    shobj_description((select oid from pg_database where datname = current_database()), 'pg_database'),
    array(select plan('select * from t join seeded using (n) join parts using (n) where tags @> array[1] or t.n = 2')),
    array(select plan($$select * from t where n < 0 and note = 'a'$$))
  )::text as seen`;

const UNDONE = {
  rows: "insert into t (n, note, tags) select -n, repeat('x', n % 50), array[n] from generate_series(1, 3000) n",
  toasted: "insert into t (note) select string_agg(md5(n::text), '') from generate_series(1, 900) n",
  updates: 'insert into t (n) values (1); update t set n = 2; delete from t',
  'rolled-back': 'begin; insert into t (n) values (1); update seeded set n = 9; create table made (); rollback',
  'added-to-seeded': 'insert into seeded (n) select generate_series(1, 900)',
  partition: 'insert into parts values (1)',
  sequence: "select nextval('unused'); select setval('t_id_seq', 99)",
  temporary: 'create temp table work as select 1 as n; analyze work',
};

const LASTING = {
  'seeded-updated': 'update seeded set n = 5',
  'seeded-deleted': 'delete from seeded where n = 1',
  'seeded-truncated': 'truncate seeded',
  'large-table': 'insert into large values (1)',
  'always-trigger': 'insert into guarded values (1)',
  analyzed: 'begin; insert into parts values (1); analyze parts; rollback',
  table: 'create table made ()',
  routine: "create or replace function f() returns int language sql as 'select 2'",
  refreshed: 'insert into t (n) values (1); refresh materialized view concurrently total',
  'large-object': 'select lo_create(0)',
  restarted: 'alter sequence unused restart',
  prepared: "begin; insert into audit values (1); prepare transaction 'left'",
  commented: "do $$ begin execute format('comment on database %I is %L', current_database(), 'x'); end $$",
  uncounted: 'set track_counts = off; insert into audit values (1)',
  'counts-cleared': "insert into audit values (1); do $$ begin execute 'select pg_' || 'stat_reset()'; end $$",
  'database-setting': "do $$ begin execute format('alter database %I set app.mode = 1', current_database()); end $$",
};

/** Runs each script in turn on one lane, and gives the cells of the row that each ends with. */
function runInTurn(scripts) {
  const files = Object.entries(scripts).map(([name, sql]) => [`cases/s/${name}/run.sql`, sql]);
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', isolation: 'database', run: { sql: 'select 1' }`),
    ...Object.fromEntries(files),
  });
  shop.run('--update', '--jobs', '1').exits(0);
  return (name) => shop.read(`golden/s/${name}.txt`).split('\n')[1].split(' | ');
}

test('a case finds its database as the first did, whatever the last one committed', { skip: embedded }, () => {
  const deeds = Object.entries({ ...UNDONE, ...LASTING });
  const nameOf = (index, step) => `${String(index).padStart(2, '0')}-${step}`;
  const scripts = { '0-first': LOOK };
  for (const [index, [, sql]] of deeds.entries()) {
    scripts[nameOf(index + 1, 'a')] = `${sql}; select current_database(), current_setting('server_version_num')`;
    scripts[nameOf(index + 1, 'b')] = LOOK;
  }
  const rowOf = runInTurn(scripts);

  const [, ...asNew] = rowOf('0-first');
  for (const [index, [deed]] of deeds.entries()) {
    const [databaseOfDeed, version] = rowOf(nameOf(index + 1, 'a'));
    const [database, ...seen] = rowOf(nameOf(index + 1, 'b'));
    assert.deepEqual(seen, asNew, deed);
    const canReuse = deed in UNDONE && Number(version) >= 150000;
    if (canReuse) assert.equal(database, databaseOfDeed, `the database serves again after ${deed}`);
  }
});

test('a case that looks at how its database is stored gets a new clone', { skip: embedded }, () => {
  const sizes = "select pg_total_relation_size('t'), pg_relation_size('t_pkey')";
  const rowOf = runInTurn({ a: sizes, b: `${UNDONE.updates}; select 1`, c: sizes });
  assert.deepEqual(rowOf('c'), rowOf('a'));
});

test('a case that counts the sessions in its database finds none of the cleaning', { skip: embedded }, () => {
  const sessions = 'select count(*) from pg_stat_activity where datname = current_database()';
  const rowOf = runInTurn({ a: sessions, b: sessions, c: sessions });
  const loaderAndAlgorithm = ['2'];
  for (const name of ['a', 'b', 'c']) assert.deepEqual(rowOf(name), loaderAndAlgorithm);
});
