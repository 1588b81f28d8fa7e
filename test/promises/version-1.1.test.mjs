import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { suite } from '../support/project.mjs';
import { changePrices, storedProject } from './stored-1.1.mjs';

const BILLS = ['bills/large', 'bills/medium', 'bills/small'];

test('a version 1.1 project passes, and an update finds nothing to rewrite', needs('python3'), () => {
  const stored = storedProject().write({ 'outbox/bank-mine.csv': 'not from a case\n' });
  const before = stored.files('cases', 'golden', 'outbox');
  const outcome = stored.run().exits(0);
  assert.deepEqual(Object.fromEntries(outcome.report.cases.map(({ id, stages }) => [id, stages])), {
    'adopted/first': ['fees'],
    'bank/friday': [],
    'bills/large': ['used', 'prices', 'bills'],
    'bills/medium': ['used', 'prices', 'bills'],
    'bills/small': ['used', 'prices', 'bills'],
    'calls/shapes': ['shares', 'countdowns'],
    'letters/welcome': [],
    'stamp/leap-day': [],
    'stock/close': ['archive.layers', 'layers', 'labels', 'moves', 'in%2Fout', 'pg_temp.labels'],
  });
  stored.cli('--update').exits(0);
  assert.deepEqual(stored.files('cases', 'golden', 'outbox'), before);
});

test('the JSON report keeps the fields of version 1.1', () => {
  const outcome = changePrices(storedProject()).run('bills').exits(1);
  const [cause] = outcome.report.causes;
  assert.deepEqual(
    [cause.suite, cause.stage, cause.columns, cause.cases.toSorted(), cause.outliers],
    ['bills', 'prices', ['returned'], BILLS, ['bills/large']],
  );

  const { origin, diffs } = outcome.case('bills/large').problems.find((problem) => problem.stage === 'bills');
  assert.deepEqual(origin, [{ file: 'db/2_routines.sql', line: 9 }]);
  const [{ sizes, rows }] = diffs;
  assert.deepEqual(sizes, [{ column: 'cents', usual: '+10.0%', alike: 2, odd: 1 }]);
  assert.deepEqual([rows[0].actual, rows[0].odd], [['added', '43', '3', '0'], [3]]);
});

test('the JSON report says which time a stage differs, and why an update kept a golden file', () => {
  const dumpingTwice = suite(`run() { for (const n of [1, 2]) TestMode.dump('step', [{ n }]); return 'done'; }`);
  const stored = storedProject().write({ 'cases/twice/suite.ts': dumpingTwice, 'cases/twice/a/case.json': {} });
  stored.cli('--update', 'twice').exits(0);
  stored.edit('cases/twice/suite.ts', '[1, 2]', '[1, 3]');
  const [{ diffs }] = stored.run('twice').exits(1).case('twice/a').problems;
  assert.deepEqual(diffs[0].time, { first: 2, of: 2 });

  stored.remove('cases').write({ 'cases/broken/suite.ts': 'export default {', 'cases/broken/a/case.json': {} });
  const [{ removed, keptBecause }] = stored.run('--update').exits(2).report.orphans;
  assert.deepEqual([removed, typeof keptBecause], [false, 'string']);
});

test('a stored report of version 1.1 merges', () => {
  const stored = storedProject();
  const { report } = stored.run('merge', 'report.json').exits(1);
  assert.deepEqual(report.cases.map(({ id }) => id).sort(), BILLS);
  assert.deepEqual(report.causes[0].outliers, ['bills/large']);
});

test('network lets a function reach a listed address, and no other', async (t) => {
  const service = createServer((_, response) => response.end('2')).listen(0, '127.0.0.1');
  await once(service, 'listening');
  t.after(() => service.close());
  const address = `127.0.0.1:${service.address().port}`;
  const asking = `run: async () => (await fetch('http://${address}')).text()`;
  const stored = storedProject().write({
    'cases/listed/suite.ts': suite(`network: ['${address}'], ${asking}`),
    'cases/listed/a/case.json': {},
    'golden/listed/a.txt': '2\n',
    'cases/unlisted/suite.ts': suite(`network: [], ${asking}`),
    'cases/unlisted/a/case.json': {},
  });
  (await stored.start('listed').finished).exits(0);
  (await stored.start('unlisted').finished).exits(2).prints(address);
});

test('GOLDSTAGE_LIBFAKETIME says where to look for the library', () => {
  const stored = storedProject().write({
    'cases/shell/suite.ts': suite(`now: '2024-02-29', run: { command: ['date', '+%Y'], clock: 'frozen' }`),
    'cases/shell/a/case.json': {},
    'golden/shell/a.txt': '2024\n',
  });
  const withoutLibrary = stored.with({ env: { GOLDSTAGE_LIBFAKETIME: stored.path('absent.so') } });
  assert.match(withoutLibrary.run('shell/a').exits(1).case('shell/a').warnings.join(), /libfaketime/);
});
