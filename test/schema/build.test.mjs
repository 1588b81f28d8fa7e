import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { before, test } from 'node:test';
import { embedded, programPath } from '../support/programs.mjs';
import { bless, showing } from './showing.mjs';

const EXTENSIONS = [
  'pgcrypto',
  'uuid-ossp',
  'citext',
  'hstore',
  'pg_trgm',
  'btree_gist',
  'ltree',
  'tablefunc',
  'unaccent',
];

const SUITES = {
  migrations: {
    files: {
      '1.sql': `create type mood as enum ('a'); create table log (what text, m mood);
        create schema side; set search_path = side; set my.flag = 'on'; create temp table log (n int); set role pg_monitor;`,
      '2.sql': `alter type mood add value 'b'; insert into log values ('enum', 'b'); create index concurrently on log (m);
        begin; insert into log values ('undone'); rollback; insert into log values ('flag ' || current_setting('my.flag'));`,
      '3.sql': `lock table log; create temp table scratch on commit drop as select 'one transaction' as what;
        insert into log select what from scratch;`,
      '4.sql': `create table ring (id int primary key, next int references ring initially deferred);
        insert into ring values (1, 2); insert into ring values (2, 1);`,
      '5.sql': `create database shop; \\connect shop
        alter database shop set search_path = side, public; alter system set work_mem = '1GB';
        create tablespace fast location '/fast'; set default_tablespace = fast;
        create table t (tablespace int primary key using index tablespace fast) tablespace fast;
        select partman.create_parent('t');`,
      '6.sql': `create table later (); insert into log select relnamespace::regnamespace from pg_class where relname = 'later';`,
    },
    keys: "schema: { files: 'migrations', skip: [/partman/g] }",
    query: `select string_agg(what, ', ') || '; ' || current_setting('search_path') as seen from log`,
  },
  roles: {
    files: {
      'a.sql': `create table t (n int); insert into t values (1), (2); alter table t enable row level security;
        grant select on t to reader, "No One"; create policy p on t to reader using (n = 2);
        do $$ begin execute format('grant insert on t to %I', 'dynamic'); end $$;
        create user reader in role staff; drop role if exists gone; alter role current_user nosuperuser;
        set role maker; create schema made; create table public.made (); grant select on public.made to staff;`,
    },
    keys: "schema: 'roles', role: 'reader'",
    query:
      "select n, has_table_privilege('public.made', 'select'), has_table_privilege('dynamic', 't', 'insert') from t",
  },
  extensions: {
    files: { 'a.sql': EXTENSIONS.map((name) => `create extension "${name}";`).join('\n') },
    query: `select left(encode(digest('a', 'sha1'), 'hex'), 4), uuid_nil() is not null, 'A'::citext = 'a', 'k=>v'::hstore -> 'k',
      similarity('ab', 'ab'), nlevel('a.b'), unaccent('é')`,
  },
  english: {
    files: { 'a.sql': "create table words as select unnest(array['b', 'C', 'a']) as word" },
    keys: "schema: 'english', locale: 'en-US'",
    query: "select string_agg(word, '' order by word) from words",
  },
  typo: {
    files: {
      'a.sql': '\\ir parts/b.inc',
      'parts/b.inc': 'select 1;\ncreate table t (\n  at date default now(),\n  n itn\n);',
    },
  },
  block: { files: { 'a.sql': "select 1;\ndo $$\nbegin\n  raise 'no %', 42 using hint = 'Try 43.';\nend $$;" } },
  rows: { files: { 'a.sql': 'create table t (n int);\ncopy t from stdin;\n1\ntwo\n\\.\n' } },
  open: { files: { 'a.sql': 'select 1;\nbegin;\ncreate table t ();' } },
  lacking: { files: { 'a.sql': 'create extension pg_imaginary;' } },
};

let seen;
before(() => {
  seen = bless(showing(SUITES));
});

test('each migration runs as its tool would run it, in a clean session and in this database', () => {
  assert.equal(seen('migrations'), 'enum, flag , one transaction, side; side, public');
});

test('roles that a schema takes for granted are made', () => assert.equal(seen('roles'), '2 | t | t'));

test('contrib extensions work', () => assert.equal(seen('extensions'), '86f7 | t | t | v | 1 | 2 | e'));

test("a locale sorts as its language does, or a server from before ICU asks for the system's", () => {
  const beforeIcu = !embedded && Number(/\d+/.exec(execFileSync(programPath('postgres'), ['--version']))) < 15;
  assert.match(seen('english'), beforeIcu ? /^abC$|Install that locale/ : /^abC$/);
});

test('an error shows its file, its line and the place in it', () => {
  assert.match(
    seen('typo'),
    /typo\/parts\/b\.inc:4: type "itn" does not exist \(42704\)\n {2}4 \| {3}n itn\n {4}\| {5}\^/,
  );
  assert.match(seen('block'), /block\/a\.sql:4: no 42 \(P0001\)[\s\S]*Try 43/);
  assert.match(seen('rows'), /rows\/a\.sql:4: invalid input syntax.*"two"/);
  assert.match(seen('open'), /open\/a\.sql:2: this transaction is never committed/);
  assert.match(
    seen('lacking'),
    /lacking\/a\.sql:1: [\s\S]*extension "pg_imaginary".*(Install|postgresql-contrib)[\s\S]*skip/,
  );
});
