import assert from 'node:assert/strict';
import { renameSync, symlinkSync } from 'node:fs';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { cases, eventually, project, scratchDir, suite } from '../support/project.mjs';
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

test("a command's suite follows its settings, and scripts with no extension", needs('sh'), async (t) => {
  const inputs = ['rates.awk', 'bin/helper', 'settings.toml', 'config/app.env', '.envs/.local/.postgres'];
  const shop = project({
    ...Object.fromEntries(inputs.map((file) => [file, '#!/bin/sh\n'])),
    'cases/s/suite.ts': suite(`run: { command: 'cat ${inputs.join(' ')}' }`),
    ...cases('s', { a: {} }),
  });
  const { round } = await watching(t, shop);
  for (const file of inputs) {
    assert.deepEqual(await round(() => shop.write({ [file]: '#!/bin/bash\n' })), ['s/a fail'], file);
  }
});

test("another program's use of tsx starts no round, and a folder that is named like its cache is watched", async (t) => {
  const shop = project(
    {
      'src/tsx-parts/rate.txt': '1',
      'other.ts': 'export const other: number = 1;',
      'cases/s/suite.ts': suite(
        `run: () => readFileSync('src/tsx-parts/rate.txt', 'utf8')`,
        "import { readFileSync } from 'node:fs';",
      ),
      'cases/t/suite.ts': suite(`run: () => 'word'`),
      ...cases('s', { a: {} }),
      ...cases('t', { a: {} }),
    },
    { env: { TMPDIR: scratchDir() }, packages: ['tsx'] },
  );
  const { round } = await watching(t, shop);
  const ran = await round(() => {
    shop.exec(process.execPath, '--import', 'tsx', 'other.ts');
    shop.write({ 'src/tsx-parts/rate.txt': '2' });
  });
  assert.deepEqual(ran, ['s/a fail']);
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

test('a file is an input by whatever call it is read, and so is a folder that is listed', async (t) => {
  const outside = project({ 'limit.yaml': 'one' });
  const shop = project({
    'data/opened.txt': 'one',
    'data/handle.txt': 'one',
    'data/copied.txt': 'one',
    '.config/rates.yaml': 'one',
    'rules/a.txt': '',
    'tree/deep/a.txt': '',
    'cases/s/suite.ts': suite(
      `run: async () => {
        fs.copyFileSync('data/copied.txt', 'tree/copy.txt');
        fs.writeSync(fs.openSync('rules/run.log', 'a'), String(Math.random()));
        const handle = await fs.promises.open('data/handle.txt');
        return [
          fs.readFileSync(fs.openSync('data/opened.txt', 'r'), 'utf8'),
          await handle.readFile('utf8').finally(() => handle.close()),
          ...['tree/copy.txt', '.config/rates.yaml', ${JSON.stringify(outside.path('limit.yaml'))}].map((file) => fs.readFileSync(file, 'utf8')),
          fs.existsSync('data/flag'),
          fs.readdirSync('rules'),
          await fs.promises.readdir('tree', { recursive: true }),
        ];
      }`,
      `import fs from 'node:fs';`,
    ),
    ...cases('s', { a: {} }),
  });
  const { run, round } = await watching(t, shop);
  const saves = ['data/opened.txt', 'data/handle.txt', 'data/copied.txt', '.config/rates.yaml', 'data/flag'];
  for (const file of [...saves, 'rules/b.txt', 'tree/deep/b.txt']) {
    assert.deepEqual(await round(() => shop.write({ [file]: 'two' })), ['s/a fail']);
    assert.equal(
      run
        .output()
        .match(/^changed: .*/gm)
        .at(-1),
      `changed: ${file}`,
    );
  }
  assert.deepEqual(await round(() => outside.write({ 'limit.yaml': 'two' })), ['s/a fail']);
});

test('what fixtures include or link to reruns just the cases that use it', async (t) => {
  const outside = project({ 'rows/t.csv': 'n\n1\n', 'db/1.sql': 'create table t (n int);' });
  const shop = project({
    'shared/outer.sql': '\\ir inner.sql',
    'shared/inner.sql': 'insert into t values (1);',
    'shared/t.csv': 'n\n1\n',
    'cases/s/suite.ts': suite(`schema: 'db', run: { sql: 'table t' }`),
    'cases/s/includes/fixtures/rows.sql': '\\ir ../../../../shared/outer.sql',
    'cases/s/links/fixtures/.keep': '',
    'cases/s/folder/case.json': {},
  });
  symlinkSync('t.csv', shop.path('shared/current.csv'));
  symlinkSync('../../../../shared/current.csv', shop.path('cases/s/links/fixtures/t.csv'));
  symlinkSync(outside.path('rows'), shop.path('cases/s/folder/fixtures'));
  symlinkSync(outside.path('db'), shop.path('db'));
  const { round } = await watching(t, shop);
  const saving = (where, files) => round(() => where.write(files));
  assert.deepEqual(await saving(shop, { 'shared/inner.sql': '\\ir later.sql' }), ['s/includes error']);
  assert.deepEqual(await saving(shop, { 'shared/later.sql': 'insert into t values (1);' }), ['s/includes pass']);
  assert.deepEqual(await saving(shop, { 'shared/t.csv': 'n\n2\n' }), ['s/links fail']);
  assert.deepEqual(await saving(outside, { 'rows/t.csv': 'n\n2\n' }), ['s/folder fail']);
  assert.equal((await saving(outside, { 'db/2.sql': 'create table u ();' })).length, 3);
});

test('an input is followed when a folder above it is moved, removed or made again', async (t) => {
  const outside = project({ 'lib/dist/limit.txt': 'one' });
  const shop = project({
    'data/rates/rate.txt': 'one',
    '.made/deep/word.txt': 'one',
    'cases/s/suite.ts': suite(
      `run: () => ['data/rates/rate.txt', '.made/deep/word.txt', ${JSON.stringify(outside.path('lib/dist/limit.txt'))}]
        .map((file) => readFileSync(file, 'utf8'))`,
      `import { readFileSync } from 'node:fs';`,
    ),
    ...cases('s', { a: {} }),
  });
  const { round } = await watching(t, shop);
  const inputs = [
    [shop, 'data', 'data/rates/rate.txt'],
    [shop, '.made', '.made/deep/word.txt'],
    [outside, 'lib', 'lib/dist/limit.txt'],
  ];
  for (const [where, folder, file] of inputs) {
    const moving = (from, to) => round(() => renameSync(where.path(from), where.path(to)));
    assert.deepEqual(await moving(folder, `${folder}-old`), ['s/a error']);
    where.write({ [file.replace(folder, '.next')]: 'two' });
    assert.deepEqual(await moving('.next', folder), ['s/a fail']);
    assert.deepEqual(await round(() => where.write({ [file]: 'one' })), ['s/a pass']);
  }
});

test('code that is saved while its suite has no case is loaded again', async (t) => {
  const shop = project({
    'src/word.ts': `export const word = 'one';`,
    'cases/s/suite.ts': suite('run: () => word', `import { word } from '../../src/word.js';`),
    ...cases('s', { a: {} }),
    'cases/other/suite.ts': suite(`run: () => 'same'`),
    ...cases('other', { a: {} }),
  });
  const { run, round } = await watching(t, shop);
  const move = (from, to) => renameSync(shop.path(from), shop.path(to));
  await round(() => {
    move('cases/s/a', '.s');
    shop.write({ 'src/word.ts': `export const word = 'two';`, 'cases/other/a/case.json': { description: 'saved' } });
  });
  assert.deepEqual(await round(() => move('.s', 'cases/s/a')), ['s/a fail']);

  move('cases/other/a', '.other');
  move('cases/s/a', '.s');
  shop.write({ 'src/word.ts': `export const word = 'one';` });
  await eventually(() => /no cases/i.test(run.output()), run.output);
  move('.s', 'cases/s/a');
  await eventually(() => JSON.parse(shop.read('.round.json')).cases[0].status === 'pass', run.output);
});
