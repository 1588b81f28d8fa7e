import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cases, eventually, project, suite } from '../support/project.mjs';

/** Cases a to d, blessed; each answers with its own name. */
function blessed() {
  const names = ['a', 'b', 'c', 'd'];
  return project({
    'cases/s/suite.ts': suite('run: ({ params }) => params.name'),
    ...cases('s', Object.fromEntries(names.map((name) => [name, { name }]))),
    ...Object.fromEntries(names.map((name) => [`golden/s/${name}.txt`, `${name}\n`])),
  });
}

test('--failed remembers a failure until that case passes, whatever ran in between', () => {
  const shop = blessed().write({ 'golden/s/b.txt': 'x\n', 'cases/s/d/case.json': '{ oops' });
  const all = shop.run().exits(2);
  assert.deepEqual(all.statuses(), { 's/a': 'pass', 's/b': 'fail', 's/c': 'pass', 's/d': 'error' });
  assert.match(all.message('s/d'), /cases\/s\/d\/case\.json:1/);

  shop.run('s/a').exits(0);
  assert.equal(shop.cli('--failed', '--list').stdout, 's/b\ns/d\n');
  assert.deepEqual(shop.run('--failed', '--update', 's/b').exits(0).ids(), ['s/b']);
  assert.equal(shop.cli('--failed', '--list').stdout, 's/d\n');

  shop.write({ '.goldstage/failed.json': 'junk' }).cli('--failed').exits(3);
  shop.run().exits(2);
  assert.equal(shop.cli('--failed', '--list').stdout, 's/d\n');
});

test('--bail starts nothing after a failure, and an update that it cuts short removes no golden', () => {
  const shop = blessed().write({ 'cases/s/b/case.json': '{ oops', 'golden/s/gone.txt': 'x\n' });
  const outcome = shop.run('--bail', '--update', '--jobs', '1').exits(2);
  assert.deepEqual([outcome.ids(), outcome.report.notRun], [['s/a', 's/b'], 2]);
  assert.ok(shop.exists('golden/s/gone.txt'));
});

test('a golden without a case fails a whole run or its first shard, and only a whole update removes it', () => {
  const shop = blessed().write({ 'golden/s/gone.txt': 'x\n' });
  shop.cli('s', '--update').exits(0);
  shop.cli('--shard', '2/2', '--update').exits(0);
  shop.cli('--shard', '1/2', '--update').exits(1).prints('golden/s/gone.txt');
  shop.cli('--update-stages').exits(1);
  assert.ok(shop.exists('golden/s/gone.txt'));
  shop.cli('--update').exits(0).prints('golden/s/gone.txt');
  assert.ok(!shop.exists('golden/s/gone.txt'));
});

test('a shard with no case still writes its report', () => {
  const { report } = blessed().run('--shard', '5/5').exits(0);
  assert.deepEqual([report.cases, report.shard.index, report.shard.count], [[], 5, 5]);
});

test('a slow case holds up no other, and the report keeps the order of the ids', () => {
  const names = ['a', 'b', 'c', 'd', 'e', 'f', 'g'];
  const waitForLast = `async run({ params }) {
    fs.writeFileSync(params.name, '');
    while (params.name === 'a' && !fs.existsSync('g')) await new Promise((wake) => setTimeout(wake, 10));
    return 'ok';
  }`;
  const shop = project({
    'cases/s/suite.ts': suite(waitForLast, "import fs from 'node:fs';"),
    ...cases('s', Object.fromEntries(names.map((name) => [name, { name }]))),
  });
  assert.deepEqual(
    shop.run('--update', '--jobs', '2').exits(0).ids(),
    names.map((name) => `s/${name}`),
  );
});

test("--timeout overrides a case's limit, and 0 lifts it", () => {
  const shop = project({
    'cases/s/suite.ts': suite("run: () => new Promise((wake) => setTimeout(wake, 300, 'ok'))"),
    'cases/s/a/case.json': { timeoutMs: 20 },
  });
  assert.deepEqual(shop.run('--update').exits(2).kinds('s/a'), ['timeout']);
  shop.run('--update', '--timeout', '0').exits(0);
});

test('a report that cannot be written is named, and the others are written', () => {
  const shop = blessed();
  shop.cli('--json', 'cases', '--junit', 'new/folder/junit.xml').exits(3).prints('Cannot write --json cases');
  assert.match(shop.read('new/folder/junit.xml'), /<testcase/);
});

test('a reader that leaves early changes neither the update nor the exit code', async () => {
  const shop = blessed().remove('golden');
  const running = shop.start('--update', '--verbose');
  running.child.stdout.destroy();
  (await running.finished).exits(0).omits('EPIPE');
  assert.equal(Object.keys(shop.files('golden')).length, 4);
});

for (const [signal, code] of Object.entries({ SIGINT: 130, SIGTERM: 143 })) {
  test(`${signal} ends a run with ${code}, and no verdict or file comes of the case that it cut off`, async () => {
    const hang = "run() { fs.writeFileSync('started', ''); for (;;); }";
    const shop = project({
      'cases/s/suite.ts': suite(hang, "import fs from 'node:fs';"),
      'cases/s/a/case.json': {},
      'golden/s/gone.txt': 'x\n',
    });
    const before = shop.files();
    const running = shop.start('--update', '--json', 'report.json');
    await eventually(() => shop.exists('started'));
    running.kill(signal);
    (await running.finished).exits(code).omits(/passed|error/i);
    assert.deepEqual([shop.files(), shop.exists('report.json')], [before, false]);
    shop.cli('--failed', '--list').exits(3);
  });
}
