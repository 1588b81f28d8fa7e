import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';

const SCHEMA = `create table bills (id int primary key, token uuid default gen_random_uuid(), total int, paid boolean);
create table old (id int primary key);
create table notes (n int) partition by list (n);
create table notes_all partition of notes default;
insert into old values (1), (2);
create function purge(which int) returns void language sql as $$
  select 1;
  delete from old where id = which;
$$;
create procedure bill() language plpgsql as $$
begin
  insert into bills (id, total) values (1, 10);
  execute 'insert into bills (id, total) values (2, 20 + 0)';
  begin
    update bills set total = 0; update bills set total = 21 where id = 2;
    raise 'undone';
  exception when others then null;
  end;
  update bills set paid = true;
end $$;`;

const SCRIPT = `call bill();
select purge(1 + 0);
create temp table work as select 5 + 0 as n;
do $$
begin
  insert into notes values (100);
  insert into notes values (7 + 0);
end $$;`;

test('a difference names the statements that wrote its cells, and a passing case runs once', () => {
  const keys = (
    isolation,
  ) => `schema: 'schema.sql', run: { file: 'run.sql' }, isolation: '${isolation}', stages: 'auto',
    result: { bills: { changesTo: 'bills' } }, compare: { '*': { relabel: ['token'] } },
    setup: () => appendFileSync('runs.txt', 'x')`;
  const made = project({ 'schema.sql': SCHEMA, 'run.sql': SCRIPT });
  for (const isolation of ['transaction', 'database']) {
    made.write({
      [`cases/${isolation}/suite.ts`]: suite(keys(isolation), "import { appendFileSync } from 'node:fs';"),
      [`cases/${isolation}/a/case.json`]: {},
    });
  }
  made.run('--update').exits(0);
  made.run().exits(0);
  assert.equal(made.read('runs.txt'), 'xxxx');

  made.edit('schema.sql', '+ 0', '+ 1').edit('run.sql', '+ 0', '+ 1');
  const outcome = made.run('--html', 'page.html').exits(1).prints('written at schema.sql:13');
  for (const id of outcome.ids()) {
    const places = ({ origin }) => origin?.map(({ file, line }) => `${file}:${line}`).join();
    const origins = outcome.case(id).problems.map((problem) => [problem.stage, places(problem)]);
    assert.deepEqual(Object.fromEntries(origins), {
      bills: 'schema.sql:13',
      old: 'schema.sql:8',
      work: 'run.sql:3',
      notes: 'run.sql:7',
      result: 'schema.sql:13',
    });
  }
});
