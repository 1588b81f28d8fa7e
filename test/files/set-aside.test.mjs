import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { cases, eventually, project, scratchDir, suite } from '../support/project.mjs';

const MINE = { 'out/bank-may.csv': 'mine\n' };

/** Its case writes two files, says so, and waits. */
function hangingProject() {
  return project({
    ...MINE,
    'job.sh': 'echo case > out/bank-may.csv; echo case > out/bank-june.csv; touch started; sleep 600',
    'cases/s/suite.ts': suite(`run: { command: 'sh job.sh' }, files: { bank: 'out/bank-*.csv' }, timeoutMs: 0`),
    'cases/s/a/case.json': {},
  });
}

async function startAndWait(shop) {
  const run = shop.start();
  await eventually(() => shop.exists('started'));
  shop.remove('started');
  return run;
}

test(
  'what lay there is back after an interrupt, a kill and a timeout, also without .goldstage/',
  needs('sh'),
  async () => {
    const shop = hangingProject();
    const { ino } = fs.statSync(shop.path('out/bank-may.csv'));
    for (const signal of ['SIGINT', 'SIGKILL']) {
      const run = await startAndWait(shop);
      fs.rmSync(shop.path('.goldstage'), { recursive: true, force: true });
      run.kill(signal);
      await run.finished;
      if (signal === 'SIGKILL') await eventually(() => !shop.exists('.goldstage-aside'));
      assert.deepEqual(shop.files('out'), MINE, signal);
    }
    shop.run('--timeout', '500').exits(2);
    assert.deepEqual(shop.files('out'), MINE);
    assert.equal(fs.statSync(shop.path('out/bank-may.csv')).ino, ino);
  },
);

test('after a crash of the whole machine, any command puts files back and deletes none', needs('sh'), async () => {
  const shop = hangingProject();
  const run = await startAndWait(shop);
  const snapshot = path.join(scratchDir(), 'aside');
  fs.cpSync(shop.path('.goldstage-aside'), snapshot, { recursive: true });
  run.kill('SIGINT');
  await run.finished;
  fs.cpSync(snapshot, shop.path('.goldstage-aside'), { recursive: true });
  shop.write({ 'out/bank-may.csv': 'newer\n', 'out/bank-july.csv': 'newer too\n' });

  shop.cli('--list').exits(0).prints('Put back').prints('may have written out/bank-july.csv');
  assert.deepEqual(shop.files('out'), { ...MINE, 'out/bank-july.csv': 'newer too\n' });
  assert.ok(Object.values(shop.files('.goldstage-aside')).includes('newer\n'));
  shop.cli('--list').exits(0).omits('Put back');
});

test(
  'runs at once take turns, also from two projects, and with a job that clears its folder',
  needs('sh'),
  async () => {
    const out = path.join(scratchDir(), 'out');
    fs.mkdirSync(out);
    fs.writeFileSync(path.join(out, 'bank.csv'), 'mine\n');
    const shopOf = (pays) =>
      project({
        'job.sh': `rm -r '${out}'; mkdir '${out}'; echo $GOLDSTAGE_PARAM_PAY >> '${out}/bank.csv'; sleep 0.1`,
        'cases/s/suite.ts': suite(
          `run: { command: 'sh job.sh' }, files: { bank: ${JSON.stringify(`${out}/bank.csv`)} }`,
        ),
        ...cases('s', Object.fromEntries(pays.map((pay) => [pay, { pay }]))),
        ...Object.fromEntries(pays.map((pay) => [`golden/s/${pay}.txt`, `## bank\n${pay}\n`])),
      });
    const [one, other] = [shopOf([1, 2, 3, 4, 5, 6]), shopOf([7, 8, 9])];
    const runs = [one, one, other].map((shop) => shop.start('--jobs', '2').finished);
    for (const outcome of await Promise.all(runs)) outcome.exits(0);
    assert.equal(fs.readFileSync(path.join(out, 'bank.csv'), 'utf8'), 'mine\n');
  },
);

test('cases that share no path do not take turns', needs('sh'), () => {
  const meeting = (own, other) =>
    suite(
      `run: { command: 'touch ${own}.here; until [ -e ${other}.here ]; do sleep 0.05; done' }, files: { f: 'out/${own}-*.csv' }`,
    );
  const shop = project({
    'cases/a/suite.ts': meeting('a', 'b'),
    'cases/b/suite.ts': meeting('b', 'a'),
    'cases/a/x/case.json': {},
    'cases/b/x/case.json': {},
  });
  shop.run('-u', '--jobs', '2').exits(0);
});

test('a file on another device comes back with its mode and time', { skip: !fs.existsSync('/dev/shm') }, (t) => {
  const elsewhere = fs.mkdtempSync('/dev/shm/output-');
  t.after(() => fs.rmSync(elsewhere, { recursive: true }));
  const file = path.join(elsewhere, 'bank.csv');
  fs.writeFileSync(file, 'mine\n', { mode: 0o600 });
  fs.utimesSync(file, 1000, 1000);
  const shop = project({
    'cases/s/suite.ts': suite(
      `run() { fs.appendFileSync('out/bank.csv', 'case'); }, files: { bank: 'out/*' }`,
      `import fs from 'node:fs';`,
    ),
    'cases/s/a/case.json': {},
  });
  fs.symlinkSync(elsewhere, shop.path('out'));
  shop.run('-u').exits(0);
  assert.equal(shop.read('golden/s/a.txt'), '## bank\n==> out/bank.csv <==\ncase\n');
  const { mode, mtimeMs } = fs.statSync(file);
  assert.deepEqual([fs.readFileSync(file, 'utf8'), mode & 0o777, mtimeMs], ['mine\n', 0o600, 1_000_000]);
});
