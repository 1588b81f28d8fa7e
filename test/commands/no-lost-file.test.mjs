import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { editJson } from '../../dist/suite/edit-json.js';
import { parseJson } from '../../dist/suite/parse-json.js';
import { project, suite } from '../support/project.mjs';

function link(app, path, target) {
  mkdirSync(dirname(app.path(path)), { recursive: true });
  symlinkSync(target, app.path(path));
}

/** Runs a command that is killed after its first rename from or to a path with this ending. */
function killAfterRename(app, ending, ...args) {
  app.write({
    'die.cjs': `const fs = require('node:fs'); const { renameSync } = fs;
      fs.renameSync = (...paths) => {
        renameSync(...paths);
        if (paths.some((path) => String(path).endsWith('${ending}'))) process.kill(process.pid, 'SIGKILL');
      };`,
  });
  const outcome = app.with({ env: { NODE_OPTIONS: `--require ${app.path('die.cjs')}` } }).cli(...args);
  assert.equal(outcome.signal, 'SIGKILL', outcome.output);
}

test('an update keeps golden files that a broken suite or case may have had under another name', () => {
  const app = project({
    'cases/s/suite.ts': suite(`run({ params }) { if (params.broken) throw new Error('no'); return 1; }`),
    'cases/s/a/case.json': {},
    'cases/new/suite.ts': suite('run: go', `import { go } from '../../old.js';`),
    'golden/old/a.txt': 'the only copy\n',
  });
  app.cli('-u').exits(1).prints('not removed, since the suite new does not load');
  app.remove('cases/new').write({ 'cases/s/b/case.json': { params: { broken: true } } });
  app.cli('-u').exits(2).prints('not removed, since s/b ended in an error');
  assert.equal(app.read('golden/old/a.txt'), 'the only copy\n');
  app.remove('cases/s/b').cli('-u').exits(0).prints('removed golden/old/a.txt');
});

test("an update keeps a sound suite's stale files while another suite does not load", () => {
  const app = project({
    'cases/s/suite.ts': suite(`run() { TestMode.dump('new', 2); return 1; }`),
    'cases/s/a/expected/old.txt': 'kept\n',
    'cases/z/suite.ts': suite('run: go', `import { go } from '../../gone.js';`),
    'cases/z/a/case.json': {},
  });
  app.cli('-u').exits(2).prints('old.txt is stale, but was not removed, since the suite z does not load');
  assert.deepEqual([app.read('cases/s/a/expected/old.txt'), app.read('cases/s/a/expected/new.txt')], ['kept\n', '2\n']);
  app.cli('-u', 's').exits(0);
  assert.equal(app.exists('cases/s/a/expected/old.txt'), false);
});

test('an update removes nothing through a link, and nothing that a link leads to', () => {
  const app = project({
    'cases/s/suite.ts': suite(`run() { TestMode.dump('new', 2); return 1; }`),
    'cases/s/a/case.json': {},
    'golden/former/a.txt': '1\n',
    'manual/notes.txt': 'mine\n',
    'stages/old.txt': 'mine\n',
  });
  link(app, 'golden/s', 'former');
  link(app, 'golden/manual', '../manual');
  link(app, 'cases/s/a/expected', '../../../stages');
  const outcome = app.run('-u').exits(1).prints('golden/manual is a link').prints('cases/s/a/expected is a link');
  assert.deepEqual(outcome.kinds('s/a'), ['stale']);
  assert.deepEqual(app.files('golden/former', 'manual', 'stages'), {
    'golden/former/a.txt': '1\n',
    'manual/notes.txt': 'mine\n',
    'stages/new.txt': '2\n',
    'stages/old.txt': 'mine\n',
  });
});

test('any command completes an update that was killed between two files, unless they were edited since', () => {
  const app = project({
    'cases/s/suite.ts': suite(`run() { TestMode.dump('first', 'one'); return 'one'; }`),
    'cases/s/a/case.json': {},
  });
  killAfterRename(app, 'first.txt', '-u');
  app.cli('--list').exits(0).prints('Completed an update');
  app.cli().exits(0).omits('Completed');

  killAfterRename(app.edit('cases/s/suite.ts', 'one', 'two'), 'first.txt', '-u');
  app.write({ 'cases/s/a/expected/first.txt': 'one\n' });
  app.cli('--list').exits(0).omits('Completed');
  assert.equal(app.read('golden/s/a.txt'), 'one\n');
});

test('any command puts back a case that a killed one had moved aside, also on another machine', () => {
  const app = project({
    'schema.sql': 'create table t (n int);',
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'select max(n) from t' }`),
    'cases/s/a/fixtures/t.csv': 'n\n1\n2\n',
  });
  killAfterRename(app, '/cases/s/a', 'shrink', 's/a', '--in-place');
  app.write({ 'cases/s/.goldstage-case-ffffff-1-0-7/old/b/case.json': {} });
  assert.equal(app.cli('--list').exits(0).prints('Put back cases/s/a').stdout, 's/a\ns/b\n');
  assert.equal(app.read('cases/s/a/fixtures/t.csv'), 'n\n1\n2\n');
});

test('migrate patches a file that cases share by links once, or not at all', () => {
  const tables =
    'create table t (id int primary key, amount int); create table gone (n int); create table rate (n int);';
  const app = project({
    'old.sql': tables,
    'schema.sql': `${tables} alter table gone rename to renamed;`,
    'patch.sql': `update t set amount = amount * (select coalesce(max(n), 100) from rate);
      alter table gone rename to renamed;`,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'select amount, n from t, renamed' }`),
    'cases/s/a/fixtures/t.csv': 'id,amount\n1,5\n',
    'cases/s/a/fixtures/gone.csv': 'n\n7\n',
    'cases/s/b/fixtures/rate.csv': 'n\n3\n',
  });
  link(app, 'cases/s/b/fixtures/t.csv', '../../a/fixtures/t.csv');
  link(app, 'cases/s/b/fixtures/gone.csv', '../../a/fixtures/gone.csv');
  link(app, 'cases/s/c/fixtures', '../a/fixtures');
  const migrate = (...filters) => app.cli('migrate', 'patch.sql', ...filters, '--before', 'old.sql');
  const before = app.files();
  migrate('s/a', 's/b').exits(3).prints('Select s/c too');
  migrate().exits(3).prints('do not need the same change');
  assert.deepEqual(app.files(), before);

  app.remove('cases/s/b/fixtures/rate.csv');
  migrate().exits(0);
  migrate().exits(0);
  app.cli('-u').exits(0);
  assert.deepEqual(Object.values(app.files('golden')), Array(3).fill('amount | n\n500 | 7\n'));
});

test('shrink --in-place leaves whole the fixtures that another case imports or links to', () => {
  const dataset = (table, rows) =>
    `import { dataset } from 'goldstage'; export const rows = dataset('${table}', ${rows});`;
  const app = project({
    'schema.sql': ['imported', 'linked', 'own'].map((table) => `create table ${table} (n int);`).join(''),
    'cases/s/suite.ts': suite(`schema: 'schema.sql', result: { own: 'select max(n) from own' }, run() {}`),
    'cases/s/a/fixtures/numbers.ts': 'export const ONE = 1;',
    'cases/s/a/fixtures/base.ts': `import { ONE } from './numbers.js'; ${dataset('imported', '{ x: { n: ONE } }')}`,
    'cases/s/a/fixtures/linked.csv': 'n\n1\n2\n',
    'cases/s/a/fixtures/more.ts': dataset('own', '{ x: { n: 1 }, y: { n: 2 } }'),
    'cases/s/b/fixtures/again.ts': `export { rows } from '../../a/fixtures/base.js';`,
    'cases/t/suite.ts': suite('run: () => 1', '// Its own case of that name: ./a/fixtures/more.ts'),
  });
  link(app, 'cases/s/b/fixtures/linked.csv', '../../a/fixtures/linked.csv');
  app.cli('-u').exits(0);
  const { 'cases/s/a/fixtures/more.ts': _, ...spared } = app.files('cases/s/a/fixtures');
  app.cli('shrink', 's/a', '--in-place').exits(0).prints('base.ts stays whole: cases/s/b/fixtures/again.ts uses it');
  assert.deepEqual(app.files('cases/s/a/fixtures'), { ...spared, 'cases/s/a/fixtures/own.copy': 'n\n2\n' });
  app.cli().exits(0);
  app.cli('export', 's/a', '--from', 'postgres:///unused', '--force').exits(3).prints('which --force would remove');
});

test('editing a case.json keeps its other keys, its comments and its line ends', () => {
  const changes = { params: { id: '7', deep: { list: [1] } }, now: '2024-01-01T00:00:00Z' };
  const sources = [
    '',
    '// nothing yet',
    '{"tags": ["slow"],}',
    '{ /* empty */ }',
    '{\n  // month end\n  "tags": ["slow"] // a minute\n}\n// the end',
    '{\r\n  "params": { // who\r\n    "old": 1, // why\r\n    "id": "1" /* which */ ,\r\n    "older": 2\r\n  },\r\n}\r\n',
    '{ "now": null, "params": null, "description": "a // b" /* c */ }',
  ];
  const commentsOf = (text) => text.match(/\/\/[^\r\n"]*|\/\*.*?\*\//g);
  for (const source of sources) {
    const edited = editJson(source, changes);
    assert.deepEqual(parseJson(edited, 'edited').value, { ...parseJson(source, 'source').value, ...changes });
    assert.deepEqual(commentsOf(edited), commentsOf(source));
    assert.equal(/(?<!\r)\n/.test(edited), !source.includes('\r'));
  }
  assert.match(editJson(sources[4], changes), /"tags": \["slow"\], \/\/ a minute\n/);
});
