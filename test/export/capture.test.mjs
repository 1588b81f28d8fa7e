import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import pg from 'pg';
import { captureOnError } from '../../dist/commands/export/capture.js';
import { eventually, packageRoot, scratchDir } from '../support/project.mjs';
import { needsServer } from '../support/server.mjs';
import { captured, production } from './support.mjs';

const TILL = `create table till (id int primary key, cash int); create table slip (till int references till);
  insert into till values (1, 100); insert into slip values (1);`;
const plan = (take, { id = 1 }) => take('till', 'id = $1', [id], { children: ['slip'] });
const SESSIONS = "select count(*) from pg_stat_activity where application_name = 'goldstage'";

test('the case holds the rows and params as they stood before the call', needsServer, async () => {
  const source = await production(TILL);
  const params = { id: 1 };
  const slice = await captured(source, plan, { params }, () => {
    source.sql('update till set cash = 0; delete from slip; insert into slip values (1), (1); vacuum');
    params.id = 2;
  });
  assert.deepEqual(
    [slice.tables, slice.params],
    [{ slip: [{ till: '1' }], till: [{ id: '1', cash: '100' }] }, { id: 1 }],
  );
  assert.ok(slice.said.includes(slice.dir));
  const truncated = await captured(source, plan, {}, () => source.sql('truncate slip'));
  assert.match(truncated.said, /slip was truncated or rewritten/);
});

test('a call that succeeds reads no table, and leaves no file and no connection', needsServer, async () => {
  const source = await production(TILL);
  const into = scratchDir();
  const options = { from: source.url, into, export: () => assert.fail('the plan ran'), log: assert.fail };
  assert.equal(await captureOnError(options, () => source.sql(`begin; lock till nowait; ${SESSIONS}; commit`)), '1');
  assert.deepEqual(readdirSync(into), []);
  await eventually(() => source.sql(SESSIONS) === '0');
});

test('whatever goes wrong in the capture is said, and the error is the original', needsServer, async () => {
  const source = await production(TILL);
  const file = join(scratchDir(), 'file');
  writeFileSync(file, '');
  const withPassword = (password) => source.url.replace('postgres@', `nobody:${password}@`);
  const troubles = [
    [{ from: undefined }, /must be a URL/],
    [{ from: withPassword('s3same') }, /Cannot connect.*"nobody" does not exist/],
    [{ from: withPassword('12/s3same') }, /Percent-encode/],
    [
      { export: (take) => take('till', 'pg_sleep(60) is null'), timeoutMs: 1500 },
      /longer than 1500 ms|statement timeout/,
    ],
    [{ export: () => new Promise(() => {}), timeoutMs: 1500 }, /longer than 1500 ms/],
    [{ maxRows: 1 }, /more than 1 rows/],
    [{ maxRows: 'many' }, /maxRows must be a positive number/],
  ];
  for (const [options, message] of troubles) {
    const { said, written } = await captured(source, plan, options);
    assert.match(said, message);
    assert.deepEqual([written, said.includes('s3same')], [false, false]);
  }
  const cut = () => source.sql(SESSIONS.replace('count(*)', 'pg_terminate_backend(pid)'));
  assert.match((await captured(source, plan, {}, cut)).said, /could not capture/);

  const log = (message) => assert.fail(`even the logger throws, on: ${message}`);
  const failing = captureOnError({ from: source.url, export: plan, into: file, log }, () =>
    Promise.reject('not an Error'),
  );
  await assert.rejects(failing, (error) => error === 'not an Error');
  assert.equal(await captureOnError(undefined, () => 'called'), 'called');
});

test('goldstage/capture loads no package but pg', () => {
  const script = `require('pg'); const before = new Set(Object.keys(require.cache)); require('goldstage/capture');
    console.log(JSON.stringify(Object.keys(require.cache).filter((file) => !before.has(file))))`;
  const files = JSON.parse(execFileSync(process.execPath, ['-e', script], { cwd: packageRoot, encoding: 'utf8' }));
  assert.ok(files.some((file) => file.endsWith('capture.js')));
  assert.deepEqual(
    files.filter((file) => /node_modules|dist.(run|cli|worker|gateway|judge)/.test(file.slice(packageRoot.length))),
    [],
  );
});

test(
  'captures hold few connections, leave the last ones free, and say when calls go unwatched',
  needsServer,
  async () => {
    const source = await production(
      `${TILL} create role cramped login connection limit 1; grant select on till to cramped;`,
    );
    const said = [];
    const options = { from: source.url, export: plan, into: scratchDir(), log: (message) => said.push(message) };
    const gate = new EventEmitter().setMaxListeners(0);
    let started = 0;
    const call = () => {
      started++;
      return once(gate, 'open');
    };
    const calls = Array.from({ length: 50 }, () => captureOnError(options, call));
    await eventually(() => started === 50);
    assert.equal(source.sql(SESSIONS), '4');
    assert.match((await captured(source, plan)).said, /could not capture the failure, since the call went unwatched/);
    gate.emit('open');
    await Promise.all(calls);
    assert.equal(said.length, 1);
    assert.match(said[0], /go unwatched.*maxConnections/);
    assert.ok((await captured(source, plan)).written);

    const from = source.url.replace('postgres@', 'cramped@');
    await captureOnError({ ...options, from }, () => {});
    assert.match(said[1], /go unwatched.*few connections to spare/);

    source.sql('create role snug login connection limit 7');
    const snug = source.url.replace('postgres@', 'snug@');
    const pool = new pg.Pool({ connectionString: snug, max: 6 });
    const query = () => pool.query('select pg_sleep(0.02)');
    await Promise.all(Array.from({ length: 150 }, () => captureOnError({ ...options, from: snug }, query)));
    await pool.end();
  },
);

test('a snapshot gives way to a call that waits for it', needsServer, async () => {
  const source = await production(TILL);
  const client = new pg.Client(source.url);
  await client.connect();
  const { said } = await captured(source, plan, {}, () => client.query('create index concurrently on till (cash)'));
  await client.end();
  assert.match(said, /given up, since another session was waiting/);
});

test('a source that never answers delays one call, and not the next', async (t) => {
  let connections = 0;
  const silent = createServer((socket) => {
    connections++;
    socket.resume().on('error', () => {});
  });
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  t.after(() => silent.close());
  const source = { url: `postgres://nobody@127.0.0.1:${silent.address().port}/none` };
  assert.match((await captured(source, plan)).said, /no snapshot within 3000 ms/);
  assert.match((await captured(source, plan)).said, /did not answer a moment ago/);
  assert.equal(connections, 1);
});

test('a storm of failures writes no more than maxCases', needsServer, async () => {
  const source = await production(TILL);
  const into = scratchDir();
  const options = { from: source.url, export: plan, into, maxCases: 2, timeoutMs: 100_000, log() {} };
  await Promise.allSettled([1, 2, 3, 4].map(() => captureOnError(options, assert.fail)));
  assert.equal(readdirSync(into).length, 2);
  assert.match((await captured(source, plan, { into, maxCases: 2 })).said, /as many cases as maxCases allows/);
});
