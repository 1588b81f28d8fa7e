// The engines as a library's host sees them: what they take from its process, and what they leave in it.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { openEngine } from '../../dist/postgres/open-engine.js';
import { packageRoot } from '../support/project.mjs';
import { scratchDir } from '../support/scratch.mjs';
import { needsServer, plainServer } from '../support/server.mjs';

const ENGINES = { local: needsServer, url: needsServer, embedded: {} };
const require = createRequire(import.meta.url);

async function requestFor(kind) {
  const url = kind === 'url' ? (await plainServer()).createDatabase('').url : undefined;
  return { choice: { kind, url }, major: null, cacheDir: scratchDir(), environment: { ...process.env } };
}

/** `openEngine` of a copy of this build that differs only in its id. */
function anotherBuild() {
  const root = scratchDir();
  cpSync(join(packageRoot, 'dist'), join(root, 'dist'), { recursive: true });
  symlinkSync(join(packageRoot, 'node_modules'), join(root, 'node_modules'), 'junction');
  writeFileSync(join(root, 'dist', 'build-id.txt'), 'another build');
  return require(join(root, 'dist', 'postgres', 'open-engine.js')).openEngine;
}

/** Asks a new engine for the one template, offering to build it with `label`. Resolves to the label that it holds. */
async function labelOfTemplate(open, request, label) {
  const engine = await open(request);
  try {
    const build = async (database) => {
      const session = await database.connect({});
      await session.query(`create table built as select '${label}' as label`).finally(() => session.close());
    };
    const template = await engine.template({ key: 'ab', locale: null, build });
    const session = await (await template.clone()).connect({});
    return (await session.query('select label from built')).rows[0][0];
  } finally {
    await engine.close();
  }
}

/** Opens two engines at once, and closes them with a statement running in each. */
const HOST_THREAD = `
  const { workerData } = require('node:worker_threads');
  const { openEngine } = require(workerData.module);
  async function use() {
    const engine = await openEngine(workerData.request);
    const template = await engine.template({ key: 'ab', locale: null, build() {} });
    const session = await (await template.clone()).connect({});
    console.log((await session.query('select label from built')).rows[0][0]);
    session.query('select pg_sleep(600)').catch(() => {});
    await engine.close();
  }
  Promise.all([use(), use()]);`;

function runInWorkerThread(request) {
  const workerData = { request, module: join(packageRoot, 'dist', 'postgres', 'open-engine.js') };
  const host = `
    const { Worker } = require('node:worker_threads');
    new Worker(${JSON.stringify(HOST_THREAD)}, { eval: true, workerData: ${JSON.stringify(workerData)} });`;
  return spawnSync(process.execPath, ['-'], { input: host, encoding: 'utf8', timeout: 120_000 });
}

for (const [kind, options] of Object.entries(ENGINES)) {
  test(`the ${kind} engine`, options, async (t) => {
    const request = await requestFor(kind);
    assert.equal(await labelOfTemplate(openEngine, request, 'first'), 'first');

    await t.test('trusts a template of its own build, and not one of another', async () => {
      assert.equal(await labelOfTemplate(openEngine, request, 'second'), 'first');
      assert.equal(await labelOfTemplate(anotherBuild(), request, 'third'), 'third');
    });

    await t.test('runs twice at once in a worker thread, prints nothing, and lets the thread end', () => {
      const { status, stdout, stderr } = runInWorkerThread(request);
      assert.deepEqual({ status, stdout, stderr }, { status: 0, stdout: 'first\nfirst\n', stderr: '' });
    });
  });
}

test('programs are looked for by the environment that is given', { skip: process.platform === 'win32' }, async () => {
  const request = { ...(await requestFor('local')), environment: { GOLDSTAGE_PG_BIN: scratchDir() } };
  await assert.rejects(openEngine(request), /GOLDSTAGE_PG_BIN is .* holds no working postgres/);
});
