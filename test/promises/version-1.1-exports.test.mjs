import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { openProject, run } from 'goldstage/api';
import { captureOnError } from 'goldstage/capture';
import { packageRoot } from '../support/project.mjs';
import { needsServer } from '../support/server.mjs';
import { liveDatabase, storedProject } from './stored-1.1.mjs';

const ID = 'letters/welcome';

test('goldstage/api loads by require too', () => {
  const required = createRequire(import.meta.url)('goldstage/api');
  assert.deepEqual([required.run, required.openProject], [run, openProject]);
});

test('run keeps its options, its report and its errors', async () => {
  const { root } = storedProject().remove(`golden/${ID}.txt`);
  const heard = [];
  const onCase = ({ id }) => heard.push(id);
  const { version, cases } = await run({ root, filters: ['letters'], update: true, jobs: 1, onCase });
  assert.deepEqual([version, heard, cases[0].updated], [1, [ID], [`golden/${ID}.txt`]]);

  const reason = new Error('enough');
  await assert.rejects(run({ root, signal: AbortSignal.abort(reason) }), reason);
  await assert.rejects(run({ root, filters: ['no-such-case'] }), { name: 'UsageError' });
});

test('openProject lists cases, runs one and closes', async (t) => {
  const opened = await openProject({ root: storedProject().root, jobs: 1 });
  t.after(() => opened.close());
  assert.ok(opened.cases.includes(ID));
  const { id, status, problems } = await opened.run(ID);
  assert.deepEqual({ id, status, problems }, { id: ID, status: 'pass', problems: [] });
});

test('captureOnError keeps maxConnections and maxCases', needsServer, async () => {
  const stored = storedProject();
  const { url } = await liveDatabase(stored);
  const failure = new Error('no bill');
  const failUnder = (options) => {
    const capture = { from: url, export: (take) => take('plans'), log() {}, ...options };
    return assert.rejects(
      captureOnError(capture, () => Promise.reject(failure)),
      failure,
    );
  };

  const atOnce = { into: stored.path('at-once'), maxConnections: 1 };
  await Promise.all([failUnder(atOnce), failUnder(atOnce)]);
  const inTurn = { into: stored.path('in-turn'), maxCases: 1 };
  await failUnder(inTurn);
  await failUnder(inTurn);
  assert.deepEqual([readdirSync(atOnce.into).length, readdirSync(inTurn.into).length], [1, 1]);
});

test('the stored suites, and a program that uses every new type, type-check', () => {
  const stored = storedProject();
  const suites = Object.keys(stored.files('cases')).filter((file) => file.endsWith('suite.ts'));
  const tsc = join(packageRoot, 'node_modules/typescript/bin/tsc');
  const strict = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--lib', 'es2022'];
  assert.equal(stored.exec(process.execPath, tsc, ...strict, 'types.ts', ...suites), '');
});
