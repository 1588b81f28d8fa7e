// Nothing of one case reaches the next, although they share a worker, a pool and a database.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { embedded } from '../support/programs.mjs';
import { cases, project, suite } from '../support/project.mjs';

const SCHEMA = `create schema erp; create table erp.notes (id serial, note text); create table counter (n int); insert into counter values (0);
  create role clerk; grant usage on schema erp to clerk; grant select on erp.notes to clerk;
  alter table erp.notes enable row level security; create policy own on erp.notes using (note = current_user);`;
const POOL = "import pg from 'pg'; const pool = new pg.Pool({ max: 1 });";

function afterRunning(keys, preamble, params = { a: {}, b: {}, c: {} }, more = {}) {
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', ${keys}`, preamble),
    ...cases('s', params),
    ...more,
  });
  const outcome = shop.run('--update', '--jobs', '1');
  return { outcome, goldens: Object.values(shop.files('golden')) };
}

test("a pool's settings, temporary tables, locks and ids end with the case", () => {
  const { goldens } = afterRunning(
    `async run() {
      const { rows } = await pool.query("select current_setting('work_mem') as memory, to_regclass('w') as temporary, pg_advisory_unlock(1) as locked, nextval('erp.notes_id_seq') as id");
      await pool.query("set work_mem = '9MB'; create temp table w (); select pg_advisory_lock(1)");
      return rows;
    }`,
    POOL,
  );
  assert.deepEqual(goldens, Array(3).fill('memory | temporary | locked | id\n4MB | NULL | false | 1\n'));
});

test('what a pool sets on connecting holds in every case', () => {
  const { goldens } = afterRunning(
    `run: () => pool.query('select count(*) from notes')`,
    `${POOL} pool.on('connect', (client) => client.query('set search_path = erp'));`,
  );
  assert.deepEqual(goldens, Array(3).fill('count\n0\n'));
});

test('a query that is not awaited, a timer and an open transaction stay in their case', () => {
  const { outcome, goldens } = afterRunning(
    `async run({ params: { leave } }) {
      const write = () => pool.query("insert into erp.notes (note) select 'late' from pg_sleep(0.1)");
      if (leave === 'query') write();
      if (leave === 'timer') setInterval(write, 150);
      if (leave === 'transaction') await (await pool.connect()).query("begin; insert into erp.notes (note) values ('open')");
      if (!leave) await pool.query('select pg_sleep(0.3)');
    },
    result: { notes: 'select note from erp.notes' }`,
    POOL,
    { a: { leave: 'query' }, b: {}, c: { leave: 'timer' }, d: {}, e: { leave: 'transaction' }, f: {} },
  );
  outcome.prints(/A timer set at cases\/s\/suite\.ts:\d+ outlived its case/);
  if (!embedded) assert.deepEqual(goldens, ['## notes\nnote\nlate\n', ...Array(5).fill('## notes\nnote\n')]);
  else
    assert.deepEqual(
      [outcome.case('s/e').status, ...goldens.slice(1)],
      ['error', ...Array(4).fill('## notes\nnote\n')],
    );
});

test('a pool of postgres.js, whose sockets read into a buffer of their own, serves case after case', () => {
  const shop = project(
    {
      'schema.sql': 'create table t (n int primary key)',
      'cases/s/suite.ts': suite(
        `schema: 'schema.sql', async run() { await sql\`insert into t values (1)\`; }, result: { t: 'table t' }`,
        `import postgres from 'postgres'; const sql = postgres(process.env.DATABASE_URL);`,
      ),
      'cases/s/a/case.json': {},
      'cases/s/b/case.json': {},
    },
    { packages: ['postgres'] },
  );
  shop.run('--update', '--jobs', '1').exits(0).omits('warning');
  assert.deepEqual(Object.values(shop.files('golden')), Array(2).fill('## t\nn\n1\n'));
});

test('modules keep their state, unless the suite has freshProcess or clears it in setup', () => {
  const counting = (keys) => afterRunning(`run: () => ++calls, ${keys}`, 'let calls = 0;');
  const kept = counting("isolation: 'transaction'");
  assert.deepEqual(kept.goldens, ['1\n', '2\n', '3\n']);
  kept.outcome.prints("never connected to the case's database");
  for (const keys of ['freshProcess: true', 'setup() { calls = 0; }', 'teardown() { calls = 0; }'])
    assert.deepEqual(counting(keys).goldens, Array(3).fill('1\n'));
});

test("the suite's role binds the algorithm, and not the results", () => {
  const fixtures = { 'cases/s/fixtures/erp.notes.csv': 'note\nclerk\nboss\n' };
  const { outcome, goldens } = afterRunning(
    `role: 'clerk', run: ({ db, params }) => db.query(params.sql), result: { seen: ({ returned }) => returned, all: 'select count(*) from erp.notes' }`,
    '',
    { reads: { sql: 'select note from erp.notes' }, writes: { sql: 'delete from erp.notes' } },
    fixtures,
  );
  assert.deepEqual(goldens, ['## seen\nnote\nclerk\n\n## all\ncount\n2\n']);
  assert.match(outcome.message('s/writes'), /permission denied.*42501/);
});

test("each connection is the suite's role, also after a pool has reset it", () => {
  const resets = [
    'select',
    'discard all',
    'reset session authorization',
    'select; set session authorization default; set role none',
  ];
  for (const isolation of ['transaction', 'database']) {
    const { goldens } = afterRunning(
      `role: 'clerk', isolation: '${isolation}', async run({ db }) {
        const seen = new Set();
        for (const reset of ${JSON.stringify(resets)}) {
          const client = new db.Client();
          await client.connect();
          await client.query(reset);
          seen.add((await client.query("select session_user || ' ' || current_user as who")).rows[0].who);
          await client.end();
        }
        return [...seen].join();
      }`,
      '',
      { a: {} },
    );
    assert.deepEqual(goldens, ['clerk clerk\n'], isolation);
  }
});

test('one row updated thousands of times moves to a database of its own', {
  skip: embedded && 'needs postgres',
}, () => {
  const { outcome, goldens } = afterRunning(
    `async run() { for (let n = 0; n < 3500; n++) await pool.query('update counter set n = n + 1'); }, result: { n: 'table counter' }`,
    POOL,
    { a: {} },
  );
  assert.deepEqual([outcome.case('s/a').isolation, goldens], ['database', ['## n\nn\n3500\n']]);
});

test("a large case leaves no trace in the next one's plans, its order of rows, or the size of its tables", () => {
  const schema = `create table lines (id int primary key, batch int, memo text); create index on lines (batch);
    alter table lines alter memo set storage external; create index on lines using hash (id);
    insert into lines select -n, n from generate_series(1, 500) n;`;
  const run = `insert into lines select n, -n, repeat('x', :width) from generate_series(1, :rows) n`;
  const result = {
    plan: 'explain select id from lines where batch between -900 and -3',
    rows: "select string_agg(id::text, ' ') from lines where batch between -9 and -3",
    size: "select pg_total_relation_size(oid) - pg_table_size(oid) as indexes, pg_relation_size(reltoastrelid) as toast from pg_class where relname = 'lines'",
  };
  const small = { rows: 1000, width: 1 };
  const shop = project({
    'schema.sql': schema,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: "${run}" }, result: ${JSON.stringify(result)}`),
    ...cases('s', { a: small, b: { rows: 50_000, width: 1 }, c: small, d: { rows: 50, width: 9000 }, e: small }),
  });
  shop.run('--update', '--jobs', '1').exits(0);
  for (const name of ['c', 'e']) assert.equal(shop.read(`golden/s/${name}.txt`), shop.read('golden/s/a.txt'));
  shop.run('--isolation', 'database').exits(0);
});

const TWELVE = Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`c${index}`, {}]));

test('a pool that connects again after every case keeps its process', () => {
  const { goldens } = afterRunning(
    `isolation: 'database', async run() { await pool.query('select'); return process.pid; }`,
    POOL,
    TWELVE,
  );
  assert.deepEqual([goldens.length, new Set(goldens).size], [12, 1]);
});

for (const isolation of ['transaction', 'database']) {
  test(`a client that is never given back starves no later case, under ${isolation} isolation`, () => {
    const { outcome, goldens } = afterRunning(
      `isolation: '${isolation}', async run() { await pool.connect(); return pool.query('select 1 as n'); }`,
      "import pg from 'pg'; const pool = new pg.Pool({ max: 6 });",
      TWELVE,
    );
    outcome.exits(0);
    assert.deepEqual(goldens, Array(12).fill('n\n1\n'));
  });
}
