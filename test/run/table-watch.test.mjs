import assert from 'node:assert/strict';
import { test } from 'node:test';
import { caseInMemory } from '../../dist/run/case-in-memory.js';
import { openRunner } from '../../dist/run/runner.js';
import { findCases } from '../../dist/suite/find-cases.js';
import { projectAt } from '../../dist/suite/project-at.js';
import { embedded } from '../support/programs.mjs';
import { project, suite } from '../support/project.mjs';

const READ = [
  'behind_empty_join',
  'behind_matview',
  'behind_view',
  'by_deferred_trigger',
  'by_dynamic_sql',
  'by_quiet_login',
  'by_quiet_routine',
  'by_second_client',
  'by_trigger',
  'cascaded',
  'copied_into_table',
  'empty',
  'in_caught_error',
  'in_failing_statement',
  'inlined',
  'parted',
  'rolled_back',
  'updated',
  'upserted',
];
const UNREAD = ['parent', 'by_result', 'by_tap', 'untouched'];
const plain = [...READ, ...UNREAD].filter((name) => !['parted', 'cascaded'].includes(name));

const SCHEMA = `
  ${plain.map((name) => `create table ${name} (id int primary key);`).join('\n')}
  create table parted (id int) partition by range (id);
  create table part partition of parted default;
  create table inserted (id serial, parent int references parent);
  create table cascaded (id int references updated on delete cascade);
  insert into parent values (1);
  insert into updated values (1);
  create view seen as select * from behind_view;
  create materialized view stored as select * from behind_matview;
  create function listed() returns setof inlined language sql stable as 'select * from inlined';
  create function on_insert() returns trigger language plpgsql as $$ begin
    execute format('select count(*) from %I', tg_argv[0]); return null; end $$;
  create trigger at_once after insert on inserted for each row execute function on_insert('by_trigger');
  create constraint trigger later after insert on inserted initially deferred
    for each row execute function on_insert('by_deferred_trigger');
  create function quiet() returns void language plpgsql set client_min_messages = error as $$ begin
    set local client_min_messages to warning;
    perform from by_quiet_routine;
    execute 'select from by_' || 'dynamic_sql';
    begin perform from in_caught_error; raise 'caught'; exception when others then null; end;
  end $$;`;

const RUN = `async ({ db, params }) => {
  const client = await db.connect();
  client.on('notice', (notice) => { if (notice.severity === 'LOG') throw new Error('a plan reached the client'); });
  await client.query("set client_min_messages = 'warning'");
  await client.query('select from seen, stored, listed(), parted, quiet()');
  await client.query('select quiet()');
  await client.query('select from empty join behind_empty_join using (id)');
  await client.query('create table copied as table copied_into_table; drop table copied');
  await client.query('insert into inserted (parent) values ($1) returning id', [1]);
  await client.query('insert into upserted values (1) on conflict do nothing');
  await client.query('delete from updated');
  await client.query('begin; select from rolled_back; rollback');
  await db.query("select set_config($1, 'error', false)", ['client_min_messages']);
  await db.query('select from by_second_client');
  client.release();
  const quiet = new db.Client({ options: '-c client_min_messages=error' });
  await quiet.connect();
  await quiet.query('select from by_quiet_login');
  await quiet.end();
  await db.query('select 1 / (count(*) + $1) from in_failing_statement', [params.divisor]);
}`;

test('a run that asks is told the tables that its algorithm read and wrote, and no others', async (t) => {
  const app = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: ${RUN}, result: { r: 'table by_result' },
      stages: { '*': {}, tap: { beforeWriteTo: 'inserted', query: 'table by_tap' } }`),
  });
  const environment = { ...process.env, ...app.variables() };
  const engine = { kind: embedded ? 'embedded' : 'auto' };
  const runner = await openRunner({ project: projectAt(app.root, environment), engine, jobs: 1 });
  t.after(() => runner.close());
  const [folder] = findCases(app.root).suites;
  const dividingBy = (divisor) => caseInMemory({ suite: folder, name: 'a', params: { divisor }, now: null, rows: [] });
  const names = (ids) => ids.map((id) => id.replace('public.', ''));

  const unwatched = await runner.execute(dividingBy(1));
  assert.equal(unwatched.failure, null);
  assert.equal(unwatched.touched, undefined);

  for (const isolation of ['transaction', 'database']) {
    for (const divisor of [1, 0]) {
      const { failure, touched } = await runner.execute(dividingBy(divisor), {
        watchTables: true,
        suite: { isolation },
      });
      assert.match(failure?.message ?? 'finished', divisor === 0 ? /division by zero/ : /^finished$/);
      assert.deepEqual(names(touched.read), READ, `${isolation}, dividing by ${divisor}`);
      assert.deepEqual(names(touched.written), ['cascaded', 'inserted', 'updated', 'upserted']);
    }
  }
});
