import assert from 'node:assert/strict';
import { renameSync } from 'node:fs';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { cases, eventually, project, suite } from '../support/project.mjs';
import { inTerminal } from '../support/terminal.mjs';

/** Starts a watch. `round` makes a change, waits for the round that it starts, and gives `id status` for each case run. */
async function watching(t, shop) {
  shop.run('--update').exits(0);
  const run = shop.start('--watch', '--jobs', '1', '--json', '.round.json');
  t.after(() => run.kill('SIGKILL'));
  let seen = 0;
  const round = async (change) => {
    change();
    await eventually(() => run.output().split('Watching').length - 1 > seen, run.output);
    seen++;
    return JSON.parse(shop.read('.round.json')).cases.map(({ id, status }) => `${id} ${status}`);
  };
  await round(() => {});
  return { run, round };
}

for (const type of ['commonjs', 'module']) {
  test(`each saved file of a ${type} project reruns the cases that depend on it, failed ones first`, async (t) => {
    const shop = project({
      'package.json': { type },
      'db/1.sql': 'create table items (n int);',
      'src/rate.ts': 'export const rate = 2;',
      'src/total.sql': 'select sum(n) * $1 as total from items',
      'src/total.ts': `import { readFileSync } from 'node:fs'; import { rate } from './rate.js';
        export const total = (db) => db.query(readFileSync('src/total.sql', 'utf8'), [rate]);`,
      'cases/sum/suite.ts': suite(
        `schema: 'db', run: ({ db }) => total(db)`,
        "import { total } from '../../src/total.js';",
      ),
      'cases/sum/a/fixtures/items.csv': 'n\n1\n',
      'cases/sum/b/fixtures/items.csv': 'n\n2\n',
      'cases/word/suite.ts': suite(`run: () => 'word'`),
      ...cases('word', { a: {} }),
    });
    const { round } = await watching(t, shop);
    const saving = (files) => round(() => shop.write(files));
    assert.deepEqual(await saving({ 'notes.md': 'no case reads this', 'cases/sum/b/fixtures/items.csv': 'n\n3\n' }), [
      'sum/b fail',
    ]);
    assert.deepEqual(await saving({ 'src/total.sql': 'select $1 * sum(n) as total from items' }), [
      'sum/b fail',
      'sum/a pass',
    ]);
    assert.deepEqual(await saving({ 'golden/sum/b.txt': 'total\n6\n' }), ['sum/b pass']);
    assert.deepEqual(await saving({ 'src/rate.ts': 'export const rate = ;' }), ['sum/a error', 'sum/b error']);
    assert.deepEqual(await saving({ 'src/rate.ts': "export { rate } from './later.js';" }), [
      'sum/a error',
      'sum/b error',
    ]);
    assert.deepEqual(await saving({ 'src/later.ts': 'export const rate = 2;' }), ['sum/a pass', 'sum/b pass']);
    assert.deepEqual(await saving({ 'db/2.sql': 'insert into items values (1);' }), ['sum/a fail', 'sum/b fail']);
    assert.deepEqual(await round(() => shop.remove('db/2.sql')), ['sum/a pass', 'sum/b pass']);
    shop.write({ '.draft/fixtures/items.csv': 'n\n9\n' });
    assert.deepEqual(await round(() => renameSync(shop.path('.draft'), shop.path('cases/sum/c'))), ['sum/c fail']);
    assert.deepEqual(await saving({ 'cases/sum/c/fixtures/items.csv': 'n\nnine\n' }), ['sum/c error']);
  });
}

test("a command's suite follows source files, and what the command writes starts no round", needs('sh'), async (t) => {
  const shop = project({
    'job.sh': 'date +%N >> "$1"; . ./lib.sh',
    'lib.sh': 'echo one',
    'cases/s/suite.ts': suite(`run: { command: 'sh job.sh trace.data' }`),
    ...cases('s', { a: {} }),
  });
  const { run, round } = await watching(t, shop);
  assert.deepEqual(await round(() => shop.write({ 'lib.sh': 'echo two' })), ['s/a fail']);
  assert.deepEqual(await round(() => run.child.stdin.write('u\n')), ['s/a pass']);
  assert.deepEqual(await round(() => shop.write({ 'lib.sh': 'echo three' })), ['s/a fail']);
  run.child.stdin.write('q\n');
  (await run.finished).exits(0);
  assert.equal(shop.read('trace.data').split('\n').length - 1, 5);
});

test('in a terminal, keys update, rerun and quit', needs('tmux'), async (t) => {
  const shop = project({
    'cases/s/suite.ts': suite('run: ({ params }) => params.word'),
    ...cases('s', { a: { word: 'old' }, b: { word: 'same' } }),
  });
  shop.run('--update').exits(0);
  const { shows, press } = inTerminal(t, shop, '--watch');
  await shows(/2 passed.*Watching\. {3}a rerun all {3}q quit/s);
  shop.edit('cases/s/a/case.json', 'old', 'new');
  await shows(/^changed: cases\/s\/a\/case\.json.*FAIL {2}s\/a.*1 case not passing\. {3}u update/s);
  press('u');
  await shows(/^updated golden\/s\/a\.txt.*1 passed.*Watching\./s);
  assert.equal(shop.read('golden/s/a.txt'), 'new\n');
  press('a');
  await shows(/^2 passed.*Watching/s);
  press('q');
  await shows(/exit 0\n.*\sicanon/s);
});
