import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';

const SCHEMA = `create type pair as (a int, b text);
create table t (n int);
create role boss;
create function twice(n int, factor int default 2) returns int language sql immutable strict as 'select twice.n * factor';
create function twice(text) returns text language plpgsql as $$ begin return $1 || $1; end $$;
create view doubled as select twice(4);
create function fact(n int) returns int language plpgsql as $$
begin
  if n < 0 then raise 'negative'; end if;
  return case when n = 0 then 1 else n * fact(n - 1) end;
end $$;
create function split(n int, out half int, out rest pair) language sql as $$ select n / 2, (n % 2, 'x y')::pair $$;
create function whole(n int) returns pair language sql as $$ select n, 'z' $$;
create function upto(n int) returns setof int language sql as 'select generate_series(1, n)';
create function squares(n int) returns table (n int, square int) language sql as 'select i, i * i from generate_series(1, $1) i';
create function total(variadic parts anyarray) returns anyelement language sql as 'select parts[1]';
create function who() returns text language sql security definer as 'select current_user::text';
alter function who owner to boss;
create procedure bump(inout n int) language plpgsql as $$ begin n := n + 1; insert into t values (n); end $$;
create function fire() returns trigger language plpgsql as $$ begin return new; end $$;`;

/** Routine → a script, the stage of its calls, and what the script gives. */
const CALLS = {
  twice: [
    "select twice(null::int); select twice('a'::text); select * from doubled",
    'n | factor | $1 | returned\nNULL | 2 | NULL | NULL\nNULL | NULL | a | aa\n4 | 2 | NULL | 8\n',
    'twice\n8\n',
  ],
  'twice(text)': ["select twice(1), twice('b'::text) as b", '$1 | returned\nb | bb\n', 'twice | b\n2 | bb\n'],
  fact: [
    'do $$ begin perform fact(-1); exception when others then null; end $$; select fact(2)',
    'n | returned\n-1 | <error>\n2 | 2\n1 | 1\n0 | 1\n',
    'fact\n2\n',
  ],
  split: ['select half from split(5)', 'n | returned\n5 | (2,"(1,""x y"")")\n', 'half\n2\n'],
  whole: ['select b from whole(5)', 'n | returned\n5 | (5,z)\n', 'b\nz\n'],
  upto: ['select upto(0); select upto(2)', 'n | returned\n0 | {}\n2 | {1,2}\n', 'upto\n1\n2\n'],
  squares: ['select sum(square) from squares(2)', 'n | returned\n2 | {"(1,1)","(2,4)"}\n', 'sum\n5\n'],
  total: ['select total(3, 4)', 'parts | returned\n{3,4} | 3\n', 'total\n3\n'],
  who: ['select who()', 'returned\nboss\n', 'who\nboss\n'],
  bump: ['call bump(1)', 'n | returned\n1 | 2\n', 'n\n2\n'],
};

const suiteOf = (routine, sql) =>
  suite(`schema: 'schema.sql', run: { sql: ${JSON.stringify(sql)} }, stages: { calls: { calls: '${routine}' } }`);
const folderOf = (routine) => routine.replace(/\W/g, '_');

test('a stage has a row for each call, and the routine acts as before', async (t) => {
  const made = project({ 'schema.sql': SCHEMA });
  for (const [routine, [sql]] of Object.entries(CALLS)) {
    const folder = `cases/${folderOf(routine)}`;
    made.write({ [`${folder}/suite.ts`]: suiteOf(routine, sql), [`${folder}/a/case.json`]: {} });
  }
  const outcome = made.run('--update');
  for (const [routine, [, calls, golden]] of Object.entries(CALLS)) {
    await t.test(routine, () => {
      const id = `${folderOf(routine)}/a`;
      assert.equal(outcome.case(id).status, 'pass', outcome.message(id));
      assert.deepEqual(outcome.case(id).warnings, []);
      assert.equal(made.read(`cases/${id}/expected/calls.txt`), calls);
      assert.equal(made.read(`golden/${id}.txt`), golden);
    });
  }
  made.edit('schema.sql', 'n * fact(n - 1)', 'n + fact(n - 1)');
  assert.equal(made.run('fact').exits(1).case('fact/a').firstDivergence, 'calls');
});

test('an error keeps its call stack, and what cannot be followed is refused', () => {
  const redefining = "create or replace function who() returns text language sql as 'select ''me'''";
  const suites = { raises: ['fact', 'select fact(-1)'], typo: ['factt'], trigger: ['fire'], anew: ['who', redefining] };
  const made = project({ 'schema.sql': SCHEMA });
  for (const [name, [routine, sql = 'select 1']] of Object.entries(suites)) {
    made.write({ [`cases/${name}/suite.ts`]: suiteOf(routine, sql), [`cases/${name}/a/case.json`]: {} });
  }
  const outcome = made.run().exits(2).omits('_goldstage');
  assert.deepEqual(outcome.message('raises/a').match(/^at .*/gm), ['at fact(integer) line 3 (schema.sql:9)']);
  assert.deepEqual(outcome.case('raises/a').stages, ['calls']);
  assert.match(outcome.message('typo/a'), /no such routine.*fact/);
  assert.match(outcome.message('trigger/a'), /trigger's function/);
  assert.match(outcome.message('anew/a'), /defines it anew/);
});
