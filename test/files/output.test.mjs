import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { fileText, headedFilesText } from '../../dist/files/file-text.js';
import { mayShareAPath, patternAt } from '../../dist/files/pattern.js';
import { needs } from '../support/programs.mjs';
import { cases, project, suite } from '../support/project.mjs';

const WRITING = `import fs from 'node:fs';`;

test('declared files are sections after the results, and say what is missing or is not text', () => {
  const shop = project({
    'cases/s/suite.ts': suite(
      `run({ workDir }) {
         fs.mkdirSync('out/2020', { recursive: true });
         fs.writeFileSync('out/2020/b.csv', 'two\\r\\n');
         fs.writeFileSync('out/a.csv', '==> one');
         fs.writeFileSync(workDir + '/old (1).txt', Buffer.from('caf\\xe9\\n', 'latin1'));
         return 'wrote ' + workDir + '/old';
       },
       files: { all: 'out/**/*.csv', old: '$GOLDSTAGE_WORK/old (1).txt', none: 'out/*.xml' }`,
      WRITING,
    ),
    'cases/s/a/case.json': {},
  });
  shop
    .run('-u')
    .exits(0)
    .omits(/warning/i);
  const sections = [
    '## result\nwrote $GOLDSTAGE_WORK/old\n',
    '## all\n==> out/2020/b.csv <==\ntwo\n\\ lines end in CRLF\n==> out/a.csv <==\n\\==> one\n',
    '## old\n\\ 5 bytes, not UTF-8 text\ncaf\\xe9\n',
    '## none\n\\ no file matches out/*.xml\n',
  ];
  assert.equal(shop.read('golden/s/a.txt'), sections.join('\n'));
  assert.deepEqual([shop.exists('out'), shop.exists('.goldstage-aside')], [false, false]);
  shop.run().exits(0);
  shop.edit('cases/s/suite.ts', 'xe9', 'xe8').run().exits(1);
});

test('different bytes never give the same text, nor different files the same section', () => {
  const bytes = fc.array(fc.constantFrom(...Buffer.from('\\x0a\n\r ='), 0, 0xff), { maxLength: 5 });
  const notText = bytes.map((list) => Buffer.from([0xff, ...list]));
  const seen = new Map();
  for (const file of fc.sample(notText, { seed: 1, numRuns: 5000 })) {
    const text = fileText(file);
    assert.deepEqual(seen.get(text) ?? file, file);
    seen.set(text, file);
  }
  const section = (...pairs) => headedFilesText(pairs.map(([label, text]) => ({ label, bytes: Buffer.from(text) })));
  assert.notEqual(section(['a', 'x\n==> b <==\ny\n']), section(['a', 'x\n'], ['b', 'y\n']));
});

test('patterns are held to share a path unless none can match both', () => {
  const share = (one, other) => mayShareAPath(patternAt('/shop', one), patternAt('/shop', other));
  assert.ok(share('out/bank-*.csv', './out/*-may.*'));
  assert.ok(share('out/**', 'out/a/b.txt'));
  assert.ok(share('{out,tmp/old}/a.csv', 'tmp/*/a.csv'));
  assert.ok(!share('out/bank-*.csv', 'out/tax-*.csv'));
  assert.ok(!share('out/*.csv', 'out/*.xml'));
  assert.ok(!share('out/*', 'out/a/b.txt'));
  assert.ok(!share('a.csv', 'b.csv'));
});

test(
  "a glob leaves goldstage's files and tracked inputs alone, and a tracked output starts absent",
  needs('git'),
  () => {
    const shop = project({
      'rates.txt': '1.08\n',
      'sample.txt': 'committed\n',
      'cases/notes.txt': 'mine\n',
      'cases/s/suite.ts': suite(
        `run() { fs.appendFileSync('sample.txt', fs.readFileSync('rates.txt')); }, files: { all: '**/*.txt' }`,
        WRITING,
      ),
      ...cases('s', { a: {}, b: {} }),
      'cases/own/suite.ts': suite(`run() {}, files: { x: 'golden/s/*.txt' }`),
      'cases/own/a/case.json': {},
    });
    shop.exec('git', 'init', '-q');
    shop.exec('git', 'add', '*.txt');
    shop.run('-u').exits(2).prints('files.x: golden/s/*.txt is among the files of goldstage');
    shop.run('s').exits(0);
    assert.equal(shop.read('golden/s/b.txt'), '## all\n==> sample.txt <==\n1.08\n');
    assert.deepEqual([shop.read('sample.txt'), shop.read('rates.txt')], ['committed\n', '1.08\n']);
  },
);

test('the work folder is empty for each case, and is the same for env, functions and commands', needs('sh'), () => {
  const shop = project({
    'cases/s/suite.ts': suite(
      `env: ({ workDir }) => ({ OUT: workDir }),
       setup: ({ workDir }) => fs.writeFileSync(workDir + '/given', ''),
       run: { command: 'ls "$OUT"; pwd; touch "$GOLDSTAGE_WORK/left"; chmod 500 .', cwd: '$GOLDSTAGE_WORK/job' }`,
      WRITING,
    ),
    ...cases('s', { a: {}, b: {} }),
  });
  shop.run('-u', '--jobs', '1').exits(0);
  assert.equal(shop.read('golden/s/b.txt'), 'given\njob\n$GOLDSTAGE_WORK/job\n');
});

test("setup's variables reach its own case's command, and lead to no other database", needs('sh'), () => {
  const shop = project({
    'cases/s/suite.ts': suite(
      `setup({ params }) {
         if (!started) process.env.ONCE = 'once';
         started = true;
         if (params.flag) process.env.FLAG = params.flag;
         process.env.DATABASE_URL = 'postgresql://127.0.0.1:1/live';
         delete process.env.UNWANTED;
       },
       run: { command: 'echo "$ONCE,$FLAG,$UNWANTED"; printenv DATABASE_URL | grep -v live >/dev/null' }`,
      'let started = false;',
    ),
    ...cases('s', { a: { flag: 'x' }, b: {}, c: { flag: 'x' }, d: { flag: 'x' } }),
  });
  shop
    .with({ env: { UNWANTED: 'here' } })
    .run('-u', '--jobs', '1')
    .exits(0);
  const printed = Object.values(shop.files('golden'));
  assert.deepEqual(printed, ['once,x,\n', 'once,,\n', 'once,x,\n', 'once,x,\n']);
});

test('a result that reads a project file is warned of, unless it is declared, a fixture or a module', () => {
  const shop = project({
    'helper.cjs': 'module.exports = 1;',
    'helper.ts': 'export const one: number = 1;',
    'stale.csv': 'old',
    'schema.sql': 'select 1',
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql',
       async run({ db, workDir }) { await db.query('select 1'); fs.writeFileSync('own.csv', '1'); fs.writeFileSync(workDir + '/w', '2'); },
       files: { own: 'own.csv' },
       result: {
         sound: async ({ workDir, fixturesDir }) => [
           ...['own.csv', workDir + '/w', fixturesDir + '/files/any.json'].map((path) => fs.readFileSync(path, 'utf8')),
           (await import('../../helper.cjs')).default, (await import('../../helper.ts')).one,
         ],
         risky: () => readFile('stale.csv', 'utf8'),
       }`,
      `${WRITING} import { readFile } from 'node:fs/promises';`,
    ),
    'cases/s/a/fixtures/files/any.json': '{}',
  });
  const { warnings } = shop.run('-u').exits(0).case('s/a');
  assert.equal(warnings.length, 1, warnings.join('\n'));
  assert.match(warnings[0], /Result "risky" reads stale\.csv.*files: \{/);
});

test('shrink and migrate carry fixtures/files/ over as it is', () => {
  const shop = project({
    'schema.sql': 'create table t (n int);',
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql',
       run: async ({ db, fixturesDir }) => (await db.query('select max(n) from t')).rows[0].max + fs.readFileSync(fixturesDir + '/files/deep/t.csv', 'utf8')`,
      WRITING,
    ),
    'cases/s/a/fixtures/t.csv': 'n\n1\n2\n3\n',
    'cases/s/a/fixtures/files/deep/t.csv': 'not rows',
  });
  fs.chmodSync(shop.path('cases/s/a/fixtures/files/deep/t.csv'), 0o755);
  shop.run('-u').exits(0);
  shop.cli('shrink', 's/a').exits(0);
  shop.cli('shrink', 's/a', '--in-place').exits(0);
  shop.write({
    'old.sql': shop.read('schema.sql'),
    'schema.sql': 'create table t (n int, m int not null);',
    'patch.sql': 'alter table t add m int; update t set m = 0; alter table t alter m set not null;',
  });
  shop.cli('migrate', 'patch.sql', '--before', 'old.sql').exits(0);
  for (const name of ['a', 'a-small']) {
    const file = `cases/s/${name}/fixtures/files/deep/t.csv`;
    assert.deepEqual([shop.read(file), fs.statSync(shop.path(file)).mode & 0o100], ['not rows', 0o100]);
  }
});
