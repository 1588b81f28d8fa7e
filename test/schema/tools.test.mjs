// Each migration tool's order and habits. The expected orders are those of the tools' own source.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: migration tools write their placeholders this way
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readSchema } from '../../dist/schema/read-schema.js';
import { project } from '../support/project.mjs';
import { bless, showing } from './showing.mjs';

async function read(files, entries = ['db'], skip = []) {
  const { root } = project(Object.fromEntries(Object.entries(files).map(([name, text]) => [`db/${name}`, text])));
  const { parts, warnings } = await readSchema(root, { kind: 'files', files: entries, skip });
  const sql = parts.flatMap((part) => part.script().statements.map((statement) => statement.sql));
  return { order: parts.map(({ label }) => label.slice('db/'.length)), warnings, sql };
}

const holding = (text, names) => Object.fromEntries(names.map((name) => [name, text]));

async function runsInOrder(names, text = 'select 1', others = {}) {
  const { order, warnings } = await read({ ...holding(text, names), ...others });
  assert.deepEqual({ order, warnings }, { order: names, warnings: [] });
}

test('Prisma, dbmate and Diesel go by text, where goose and golang-migrate go by number', async () => {
  await runsInOrder(['0_init/migration.sql', '20240101120000_a/migration.sql', '20240301_b/migration.sql']);
  await runsInOrder(['10_a/migration.sql', '2_b/migration.sql'], 'select 1', { 'migration_lock.toml': '' });
  await runsInOrder(['20240101120000_a.sql', '20240301_B.sql', '20240301_a.sql'], '-- migrate:up\nselect 1');
  await runsInOrder(['20240101120000_a/up.sql', '2024-02-01-090000_b/up.sql', '20240301_c/up.sql']);
  await runsInOrder(['20240301_b.sql', '20240101120000_a.sql'], '-- +goose Up\nselect 1');
  await runsInOrder(['20240301_b.up.sql', '20240101120000_a.up.sql']);
  await runsInOrder(['2_B.sql', '2_a.sql', '10_c.sql', 'last.sql'], '-- +migrate Up\nselect 1');
  await runsInOrder(['20230101000000000_a.sql', '1704067200000_b.sql'], '-- Up Migration\nselect 1');
});

test('counted folders that no tool claims stay in natural order, without a word', async () => {
  await runsInOrder(['2_a/up.sql', '10_b/up.sql']);
  await runsInOrder(['2_a/migration.sql', '10_b/migration.sql']);
  await runsInOrder(['1_a.sql', '2_b.sql', '10_c.sql', 'accounts.sql', 'Users.sql']);
});

test("Flyway's repeatables go by description, and its names win over other marks", async () => {
  const repeatables = ['R__10.sql', 'R__2.sql', 'R__Rates.sql', 'R__a.sql', 'R__a_z.sql', 'R__aB.sql'];
  await runsInOrder(['V2__a.sql', 'V10__b.sql', ...repeatables], '-- migrate:up\nselect 1');
  await runsInOrder([
    'beforeMigrate.sql',
    'beforeEachMigrate.sql',
    'V1__a.sql',
    'afterEachMigrate.sql',
    'afterMigrate.sql',
  ]);
});

test('MyBatis starts with its bootstrap, leaves onabort out, and gets its table', async () => {
  const first = '-- // Create changelog\ncreate table ${changelog} ();\n-- //@UNDO\ndrop table ${changelog};';
  const files = { 'bootstrap.sql': 'select 0', 'onabort.sql': 'select 9', '20240101000000_a.sql': first };
  assert.deepEqual((await read(files)).sql, ['select 0', 'create table changelog ()']);
});

test("yoyo's migrations wait for what they depend on", async () => {
  const files = {
    'a.sql': '-- depends: c\n',
    'b.sql': '-- depends:\n',
    'c.sql': '',
    'd.sql': '-- x\n-- depends: b a\n',
  };
  const { order } = await read({ ...files, 'post-apply.sql': '', 'z.sql': '-- depends: elsewhere' });
  assert.deepEqual(order, ['b.sql', 'c.sql', 'a.sql', 'd.sql', 'z.sql', 'post-apply.sql']);
  await assert.rejects(read({ ...files, 'c.sql': '-- depends: a' }), /circle: a, c, d/);
});

test('where the tool cannot be told and orders differ, natural order stands and a warning says so', async () => {
  const doubtful = [
    { '20240301_b.sql': '-- migrate:up', '20240101120000_a.sql': '' },
    { '2024-03-01_b.sql': '', '20240101_a.sql': '' },
    { '002_b.sql': '', '0010_a.sql': '' },
    { '1_a.sql': '', 'bootstrap.sql': '' },
    { 'a.sql': '-- depends: b', 'b.sql': '', 'c.sql': '' },
  ];
  for (const files of doubtful) {
    const [first, second] = Object.keys(files);
    const { order, warnings } = await read(files);
    assert.deepEqual(order, Object.keys(files));
    assert.match(warnings.join(), new RegExp(`db/${first} runs before db/${second}, in natural order`));
    assert.deepEqual((await read(files, [...Object.keys(files).map((name) => `db/${name}`), 'db'])).warnings, []);
  }
});

test('only in Play is ;; one semicolon', async () => {
  const { sql } = await read({
    '1.sql': "# Users\n\n# --- !Ups\nselect 'a;;b';\n# --- !Downs\ndrop 1;",
    '2.sql': "select 'a;;b'",
  });
  assert.deepEqual(sql, ["select 'a;b'", "select 'a;;b'"]);
});

test('a placeholder is named where its tool would have filled it, and nowhere else', async () => {
  const text = "-- ${remark}\nselect 1,\n '${currency}', '${currency}';";
  const warningsOn = async (...rest) => (await read(...rest)).warnings;
  const [warning, ...more] = await warningsOn({ 'V1__a.sql': text });
  assert.match(warning, /^db\/V1__a\.sql:3: the placeholder \$\{currency\} is left unfilled/);
  assert.deepEqual(more, []);
  assert.equal((await warningsOn({ '1_a.sql': `-- +goose Up\n-- +goose ENVSUB ON\n${text}` })).length, 1);
  assert.equal((await warningsOn({ '1_a.sql': "select '{{.x}}'\n---- create above / drop below ----" })).length, 1);
  assert.deepEqual(await warningsOn({ '1_a.sql': text }), []);
  assert.deepEqual(await warningsOn({ 'V1__a.sql': text }, ['db'], [/currency/]), []);
  assert.deepEqual(await warningsOn({ 'V1__a.sql': text, 'flyway.conf': 'flyway.placeholderReplacement=false' }), []);
});

const ANN = '00000000-0000-0000-0000-000000000001';

const NOTES = `
  create extension if not exists "pg_graphql" with schema "graphql";
  create extension if not exists pg_cron;
  create table notes (id uuid default uuid_generate_v4(), author uuid references auth.users, body text);
  alter table notes enable row level security;
  create policy own on notes to authenticated using (author = auth.uid());
  alter publication supabase_realtime add table notes;
  do $$ begin execute 'alter publication supabase_realtime add table notes'; end $$;
  insert into storage.buckets (id, name) values ('files', 'files');
  create policy mine on storage.objects using ((storage.foldername(name))[1] = auth.uid()::text);
  select cron.schedule('nightly', '0 3 * * *', 'delete from notes');
  create trigger hook after insert on notes for each row execute function supabase_functions.http_request('x');
  select net.http_post(url := 'nowhere'), vault.create_secret('s', 'n'), realtime.topic();
  insert into auth.users (id) values ('${ANN}');`;

test("a Supabase project's migrations load as they are, or on its own stand-ins", () => {
  const made = showing({
    bare: {
      files: {
        'supabase/migrations/20240101120000_notes.sql': NOTES,
        'supabase/migrations/20240301_rows.sql': `insert into notes (author, body) values ('${ANN}', 'hers'), (null, 'not')`,
        'supabase/migrations/wipe.sql': 'delete from notes',
      },
      keys: `schema: 'bare/supabase/migrations', role: 'authenticated', settings: { 'request.jwt.claims': '{"sub": "${ANN}"}' }`,
      query: "select body, length(digest(body, 'md5')), storage.extension('a/b.c.png') from notes",
    },
    own: {
      files: {
        'stubs.sql': 'create schema auth; create table auth.users (id int primary key)',
        'supabase/migrations/1_a.sql': 'create table notes (author int references auth.users)',
      },
      keys: "schema: ['own/stubs.sql', 'own/supabase/migrations']",
      query: "select to_regnamespace('extensions')",
    },
  });
  const seen = bless(made);
  assert.deepEqual([seen('bare'), seen('own')], ['hers | 16 | png', 'NULL']);
  made.run('bare').exits(0).prints('wipe.sql is left out');
});
