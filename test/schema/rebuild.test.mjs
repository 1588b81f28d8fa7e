import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { openEngine } from '../../dist/postgres/open-engine.js';
import { needsServer, plainServer } from '../support/server.mjs';
import { cacheDir, editedSchema, fromNothing } from './rebuild-support.mjs';

const plpgsql = (body, name = 'rate') =>
  `create or replace function ${name}() returns int language plpgsql immutable as $$ ${body} $$;\n`;
const rate = (n) => plpgsql(`begin return ${n}; end`);
const sqlRate = (expression) =>
  `create function rate() returns int language sql immutable as $$ select ${expression} $$;\n`;
const note = (expression) => `create table noted as select ${expression} as value;`;

/** Builds `before` and then `after`, which must come out as it does from nothing. Resolves to the way taken. */
async function wayFrom(before, after) {
  const build = editedSchema();
  assert.equal(typeof (await build(before)).outcome, 'object');
  const { outcome, way } = await build(after);
  assert.deepEqual(outcome, await fromNothing(after));
  return way;
}

const REPLACED_IN_PLACE = {
  'later statements altered it': (n) => [
    rate(n),
    `create role clerk; alter function rate set work_mem = '5MB' cost 7; alter function rate owner to clerk;
     revoke all on function rate from public; comment on function rate is 'old'; alter function rate rename to fee;`,
  ],
  'an overload has the same body': (n) => [
    `begin; ${rate(n)} create function rate(int) returns int language plpgsql as $$ begin return 1; end $$; commit;`,
  ],
  'it is in SQL, and only a view uses it': (n) => [
    `create table t (n int); ${sqlRate(`${n} + count(*) from t`)}`,
    `create view rates as select rate(); create table seeded as select 1;`,
  ],
  'it gains effects that the gateway and the loader must know': (n) => [
    `create sequence ids; create table t (id int);
     create function fill() returns trigger language plpgsql as $$ begin
       ${n === 1 ? '' : `new.id := nextval('ids'); perform set_config('app.seen', now()::text, false);`} return new; end $$;
     create trigger fill before insert on t for each row execute function fill();`,
  ],
};
for (const [circumstance, files] of Object.entries(REPLACED_IN_PLACE)) {
  test(`a routine is replaced in place where ${circumstance}`, async () => {
    assert.equal(await wayFrom(files(1), files(2)), 'in place');
  });
}

const BUILT_AGAIN = {
  'its call ended in an error that was caught': (n) => [
    plpgsql(`begin raise exception 'rate ${n}'; end`),
    'create table t (said text); do $$ begin perform rate(); exception when others then insert into t values (sqlerrm); end $$;',
  ],
  'it was inlined into a default that is gone': (n) => [
    sqlRate(n),
    'create table t (n int default rate()); insert into t default values; alter table t alter n drop default;',
  ],
  'it was inlined into computed SQL': (n) => [sqlRate(n), `do $$ begin execute '${note("ra' || 'te()")}'; end $$;`],
  'a statement read its body': (n) => [rate(n), note(`pg_get_functiondef('rate'::regproc)`)],
  'a block defines it again as it was': (n) => [rate(n), `do $do$ begin ${rate(1)} end $do$;`],
  'it comes to declare a type that is made later': (n) => [
    plpgsql(`declare kept ${n === 1 ? 'int' : 'later%rowtype'}; begin return 1; end`),
    'create table later ();',
  ],
  'it comes to read a column that is added later': (n) => [
    `create table t (a int); ${sqlRate(n === 1 ? 'a from t' : 'b from t')}`,
    'alter table t add b int;',
  ],
  'it filled a column in a statement that ends with OWNER TO': (n) => [
    `create table t as select 1 as a; ${sqlRate(n)}`,
    'alter table t add b int default rate(), owner to current_user;',
  ],
  'it comes to rely on a primary key that is added later': (n) => [
    `create table t (a int not null, b int); ${sqlRate(`${n === 1 ? 'a' : 'b'} from t group by a`)}`,
    'alter table t add primary key (a);',
  ],
  'its body no longer parses': (n) => [plpgsql(n === 1 ? 'begin return 1; end' : 'begin retrun 1; end')],
};
for (const [circumstance, files] of Object.entries(BUILT_AGAIN)) {
  test(`an edited routine is built again where ${circumstance}`, async () => {
    assert.notEqual(await wayFrom(files(1), files(2)), 'in place');
  });
}

const CARRIED = {
  'a custom setting': [`set app.mode = 'x';`, `current_setting('app.mode', true) is null`, 'resumed'],
  "the database's settings": [
    `alter database shop set app.mode = 'x'; create schema erp; alter database shop set search_path = public, erp;`,
    `current_setting('app.mode') || current_setting('search_path')`,
    'resumed',
  ],
  'a role, and no temporary table': [
    'create temp table t (); create table u (); grant all on u to clerk;',
    `to_regclass('t') is null and has_table_privilege('clerk', 'u', 'select')`,
    'resumed',
  ],
  "a sequence's current value": [`create sequence ids; select nextval('ids');`, `currval('ids')`, 'from nothing'],
  "a sequence's cache": [`create sequence ids cache 20; select nextval('ids');`, `nextval('ids')`, 'from nothing'],
  'a seed': ['select setseed(0.5);', 'random()', 'from nothing'],
};
for (const [state, [first, expression, way]] of Object.entries(CARRIED)) {
  test(`an edited file still finds ${state} from the file before it`, async () => {
    assert.equal(await wayFrom([first, note(1)], [first, note(expression)]), way);
  });
}

test('the cache does not grow with the number of edits', async () => {
  const build = editedSchema();
  const cached = () => readdirSync(cacheDir, { recursive: true }).filter((name) => name.endsWith('.cache'));
  const edit = (n) => build([`create table t as select ${n};`, note(n)]);
  for (const n of [1, 2, 3]) await edit(n);
  const before = cached();
  for (const n of [4, 5]) await edit(n);
  assert.ok(cached().length <= before.length);
  assert.equal((await edit(3)).way, 'cached');
  assert.equal((await edit(1)).way, 'from nothing');
});

test('on a shared server, edits leave few templates, and none goes while a run uses it', needsServer, async (t) => {
  const server = await plainServer();
  const request = { choice: { kind: 'url', url: server.url }, major: null, cacheDir, environment: process.env };
  const [engine, other] = await Promise.all([openEngine(request), openEngine(request)]);
  t.after(() => Promise.all([engine.close(), other.close()]));
  const templates = () => Number(server.sql(`select count(*) from pg_database where datname ~ '^goldstage_template_'`));

  const build = editedSchema({ engine });
  for (const n of [1, 2, 3, 4]) await build([rate(1), note(n)]);
  assert.equal(templates(), 3);
  const { outcome, way } = await build([rate(2), note(4)]);
  assert.equal(way, 'in place');
  assert.match(outcome.objects.join(), /return 2/);

  const name = { key: 'ab', locale: null };
  const used = await other.template({ ...name, build() {} });
  await engine.evict(name);
  assert.equal(templates(), 4);
  await used.release();
  await engine.evict(name);
  assert.equal(templates(), 3);
});
