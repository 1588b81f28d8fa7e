import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { test } from 'node:test';
import pg from 'pg';
import { embedded, needs } from '../support/programs.mjs';
import { eventually, project, suite } from '../support/project.mjs';
import { inTerminal } from '../support/terminal.mjs';

const COUNT = `const client = new (require('pg').Client)(); client.connect().then(() => client.query('table stock')).then(({ rows }) => {
  console.log(rows[0].n, process.env.GOLDSTAGE_CASE); process.exit(Number(process.argv[1])); })`;

const store = (last = '') =>
  project({
    'schema.sql': 'create table stock (n int)',
    'cases/s/suite.ts': suite(`schema: 'schema.sql', timeoutMs: 500,
      async run({ db }) { console.log('noise'); await db.query('update stock set n = n + 1'); ${last} }, result: { stock: 'table stock' }`),
    'cases/s/a/fixtures/stock.csv': 'n\n1\n',
  });

test('a command sees the data before or after the algorithm, and has the output and the exit code to itself', () => {
  const shop = store("throw new Error('halfway')");
  const visit = (code, ...flags) => shop.cli('shell', 's/a', ...flags, '--', process.execPath, '-e', COUNT, code);
  assert.equal(visit('0').exits(0).stdout, '1 s/a\n');
  assert.equal(visit('7', '--after').exits(7).prints('halfway').stdout, '2 s/a\n');
  shop.cli('shell', 's/a', '--', 'no-such-program').exits(3).prints('Cannot start no-such-program');
  shop.write({ 'cases/s/a/fixtures/stock.csv': 'n\nmany\n' });
  assert.equal(visit('0').exits(2).prints('stock.csv:2').stdout, '');
});

test('without psql it prints a URL and waits, past the time limit', async () => {
  const run = store()
    .with({ env: { PATH: '', GOLDSTAGE_PG_BIN: '' } })
    .start('shell', 's/a', '--after');
  await run.waitFor(/postgresql:\S+\n/);
  const client = new pg.Client(/postgresql:\S+/.exec(run.output())[0]);
  await client.connect();
  assert.deepEqual((await client.query('select n from stock, pg_sleep(0.7)')).rows, [{ n: 2 }]);
  await client.end();
  run.kill('SIGINT');
  (await run.finished).exits(130);
});

test(
  "in a terminal it opens psql, and Ctrl-C cancels only psql's query",
  embedded ? { skip: 'needs postgres' } : needs('tmux', 'psql'),
  async (t) => {
    const { shows, press } = inTerminal(t, store(), 'shell', 's/a');
    await shows(/goldstage=#/);
    press("do $$ begin raise notice 'asleep %', 1; perform pg_sleep(60); end $$; ", 'Enter');
    await shows(/asleep 1/);
    press('C-c');
    await shows(/canceling statement/);
    press('select n + 41 from stock; ', 'Enter');
    await shows(/ 42\n/);
    press('\\q', 'Enter');
    await shows(/exit 0/);
  },
);

test('--inspect waits for a debugger, which may stop for longer than the time limit', async () => {
  const run = store('debugger;').start('--inspect', '--update');
  await run.waitFor(/Waiting for a debugger on ws:\S+\n/);
  const { hostname, port } = new URL(/ws:\S+/.exec(run.output())[0]);
  const client = spawn(process.execPath, ['inspect', `${hostname}:${port}`]);
  let said = '';
  client.stdout.on('data', (text) => {
    said += text;
  });
  await eventually(
    () => /break in .*suite\.ts/.test(said),
    () => said,
  );
  await new Promise((wake) => setTimeout(wake, 700));
  client.stdin.write('cont\n');
  (await run.finished).exits(0).prints('updated golden/s/a.txt');
  client.kill();
  await once(client, 'exit');
});

test("a command's frozen clock holds for the program that shell starts", () => {
  const shop = project({
    'schema.sql': 'create table stock (n int)',
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', now: '2020-06-01', run: { command: 'node job.js', clock: 'frozen' }`,
    ),
    'cases/s/a/case.json': {},
  });
  assert.equal(
    shop.cli('shell', 's/a', '--', process.execPath, '-p', 'new Date().getFullYear()').exits(0).stdout,
    '2020\n',
  );
});
