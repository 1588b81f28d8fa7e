import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { cases, eventually, project, suite } from '../support/project.mjs';
import { needs, needsServer, plainServer } from '../support/server.mjs';

const ps = (field, pid) => spawnSync('ps', ['-o', `${field}=`, '-p', String(pid)], { encoding: 'utf8' }).stdout.trim();
const isAlive = (pid) => /^[^Z]/.test(ps('stat', pid));

/** With HOLD set, its case starts a child, says in that file where everything is, and waits until the file is gone. */
function holding() {
  return project({
    'schema.sql': 'create table items (id int)',
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', async run({ db }) {
        const { rows: [{ pid, dir }] } = await db.query("select pg_backend_pid() as pid, current_setting('data_directory') as dir");
        if (!process.env.HOLD) return 'done';
        const child = spawn('sleep', ['600']);
        fs.writeFileSync(process.env.HOLD, JSON.stringify({ pids: [pid, process.pid, child.pid], dir }));
        while (fs.existsSync(process.env.HOLD)) await db.query('select pg_sleep(0.05)');
        child.kill();
        return 'done';
      }`,
      "import fs from 'node:fs'; import { spawn } from 'node:child_process';",
    ),
    ...cases('s', { a: {} }),
    'golden/s/a.txt': 'done\n',
  });
}

async function startHolding(shop, file, ...flags) {
  const run = shop.with({ env: { HOLD: file } }).start(...flags);
  return { ...run, ...JSON.parse(await eventually(() => shop.exists(file) && shop.read(file), run.output)) };
}

for (const signal of ['SIGTERM', 'SIGKILL']) {
  test(
    `after ${signal} no process or folder is left, and meanwhile no other user could enter`,
    needs('postgres', 'ps'),
    async () => {
      const shop = holding();
      const run = await startHolding(shop, 'hold', '--engine', 'local');
      const pids = [...run.pids, ps('ppid', run.pids[0])];
      assert.equal(statSync(dirname(run.dir)).mode & 0o077, 0);
      assert.match(ps('args', pids.at(-1)), /listen_addresses= /);
      run.kill(signal);
      await eventually(() => !pids.some(isAlive) && !existsSync(dirname(run.dir)));
      shop.run('--engine', 'local').exits(0);
    },
  );
}

test("a killed run's databases are swept from a shared server, and a live run's are not", needsServer, async () => {
  const server = await plainServer();
  const runsThere = () =>
    server.sql(`select count(distinct left(datname, 30)) from pg_database where datname like 'goldstage_run%'`);
  const shop = holding();
  shop.env.GOLDSTAGE_DATABASE_URL = server.url;
  const [living, doomed] = [await startHolding(shop, 'living'), await startHolding(shop, 'doomed')];
  doomed.kill('SIGKILL');
  await eventually(() => !doomed.pids.some(isAlive));
  assert.equal(runsThere(), '2');
  shop.run().exits(0);
  assert.equal(runsThere(), '1');
  shop.remove('living');
  (await living.finished).exits(0);
  assert.equal(runsThere(), '0');
});

test("a timeout ends a command's whole tree", needs('sh', 'ps'), async () => {
  const shop = project({
    'cases/s/suite.ts': suite(
      `timeoutMs: 1000, run: { command: 'sh -c "sleep 600 & echo \\\\$! > pid; wait" & wait' }`,
    ),
    ...cases('s', { a: {} }),
  });
  assert.deepEqual(shop.run().exits(2).kinds('s/a'), ['timeout']);
  await eventually(() => !isAlive(Number(shop.read('pid'))));
});
