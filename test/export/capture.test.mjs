import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { captureOnError } from '../../dist/export/capture.js';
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
