// Running a case with other code for a routine or a view.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openRunner } from '../../dist/run/runner.js';
import { isRefusedReplacement } from '../../dist/sandbox/replacement.js';
import { findCases } from '../../dist/suite/find-cases.js';
import { projectAt } from '../../dist/suite/project-at.js';
import { readCase } from '../../dist/suite/read-case.js';
import { cases, eventually, project, suite } from '../support/project.mjs';

const SCHEMA = `
  create table days (day date);
  insert into days values ('2020-02-03');
  create function base() returns int language plpgsql immutable as 'begin return 1; end';
  create function folded() returns int language plpgsql immutable as 'begin return base(); end';
  create function rate() returns int language plpgsql as 'begin return folded(); end';
  alter function rate set app.bonus = '100';
  create function work() returns void language plpgsql as 'begin end';
  create view totals (total) with (security_barrier) as select 10;`;
const QUERY = `select work(); select rate(), total, reloptions from totals, pg_class where relname = 'totals'`;

const routine = (object, statements) => ({ kind: 'routine', object, code: `begin ${statements} end` });
const view = (code) => ({ kind: 'view', object: 'totals', code });

async function open(t, kind, isolation) {
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', now: '2020-02-03', run: { sql: ${JSON.stringify(QUERY)} }`),
    ...cases('s', { a: {} }),
  });
  const parts = projectAt(shop.root, { ...process.env, ...shop.variables() });
  const runner = await openRunner({ project: parts, engine: { kind }, jobs: 1, isolation });
  t.after(() => runner.close());
  const [testCase] = findCases(shop.root).cases.map(readCase);
  const execute = (...replacements) => runner.execute(testCase, { replacements });
  async function answer(...replacements) {
    const { failure, results } = await execute(...replacements);
    assert.equal(failure, null);
    return results[0].dump.rows[0].join(' ').replace('{security_barrier=true}', 'barrier');
  }
  return { shop, runner, execute, answer };
}

for (const kind of ['auto', 'embedded']) {
  for (const isolation of ['transaction', 'database']) {
    test(`replaced code serves one execution, and keeps all else (${kind} engine, ${isolation})`, async (t) => {
      const { execute, answer } = await open(t, kind, isolation);
      assert.equal(await answer(), '1 10 barrier');
      assert.equal(await answer(routine('base()', 'return 2;'), view('select 20 -- twice')), '2 20 barrier');

      const dated = `return current_setting('app.bonus')::int + extract(day from now()) + (select count(*) from days where day = 'today');`;
      assert.equal(await answer(routine('rate()', dated)), '104 10 barrier');

      const { failure } = await execute(routine('base()', 'return 3;'), view(`select 'ten'::text`));
      assert.ok(isRefusedReplacement(failure), failure?.message);
      assert.equal(await answer(view('select 30, 1 as extra')), '1 30 barrier');
      assert.equal(await answer(), '1 10 barrier');
    });
  }
}

test('the gateway knows what replaced code does, and forgets it afterwards', async (t) => {
  const { execute, answer } = await open(t, 'auto', 'transaction');
  assert.equal(await answer(), '1 10 barrier');
  const { failure } = await execute(routine('work()', 'perform txid_current();'));
  assert.match(failure.message, /needs more than a shared session.* in work/s);
  assert.equal(await answer(), '1 10 barrier');
});

test('a runner follows edits to the schema, and stops the servers of earlier ones', async (t) => {
  const { shop, runner, answer } = await open(t, 'auto', 'transaction');
  async function edit(before, after) {
    shop.edit('schema.sql', before, after);
    await runner.forget('schemas');
    const answered = await answer();
    await runner.releaseTemplates();
    return answered;
  }
  const children = () => process.getActiveResourcesInfo().filter((kind) => kind === 'ProcessWrap').length;

  assert.equal(await answer(), '1 10 barrier');
  assert.equal(await edit('return 1;', 'return 5;'), '5 10 barrier');
  assert.equal(await answer(routine('base()', 'return 6;')), '6 10 barrier');
  assert.equal(await edit('return 5;', 'return 1;'), '1 10 barrier');
  assert.equal(await edit('select 10', 'select 11'), '1 11 barrier');
  const running = children();
  assert.equal(await edit('select 11', 'select 12'), '1 12 barrier');
  assert.equal(await edit('select 12', 'select 13'), '1 13 barrier');
  await eventually(() => children() <= running);
});
