import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needsServer } from '../support/server.mjs';
import { liveDatabase, storedProject } from './stored-1.1.mjs';

const EACH_CUSTOMER = ['--each', 'select id as customer from customers order by id'];

test('adopt writes a blessed suite, and refuses one that exists', needsServer, async () => {
  const stored = storedProject();
  const { url } = await liveDatabase(stored);
  const algorithm = ['--schema', 'db', '--sql', 'call bill(:customer)'];
  const slice = ['--from', url, '--take', 'customers where id = :customer', '--param', 'customer=7'];
  stored.cli('adopt', 'billing', ...algorithm, ...slice).exits(0);
  assert.ok(stored.exists('cases/billing/suite.ts'));
  assert.match(stored.read('golden/billing/first.txt'), /^added \| 1 \| 7 \| 300$/m);
  stored.cli('adopt', 'billing', ...algorithm, ...slice).exits(3);
});

test('compare names slices by their params, and saves one with the other output', needsServer, async () => {
  const stored = storedProject().edit('db/2_routines.sql', '>= 100', '> 100');
  const { url } = await liveDatabase(stored);
  const against = ['--against', storedProject().root];
  const outcome = stored.run('compare', 'bills', ...against, '--from', url, ...EACH_CUSTOMER, '--save').exits(1);
  assert.deepEqual(outcome.statuses(), { 'bills/7': 'pass', 'bills/8': 'fail' });
  assert.deepEqual(outcome.report.comparison, { against: against[1], slices: true });
  assert.match(stored.read('golden/bills/8.txt'), /^added \| 41 \| 8 \| 950$/m);
});

test('export follows the key and the condition that the plan names', needsServer, async () => {
  const stored = storedProject();
  const { url } = await liveDatabase(stored);
  stored.cli('export', 'bills/live', '--from', url, '--param', 'customer=7').exits(0);
  const rowsOf = (table) => stored.read(`cases/bills/live/fixtures/${table}.copy`).trim().split('\n').slice(1);
  assert.deepEqual([rowsOf('readings'), rowsOf('rates')], [['7\t2024-02-15\t30'], ['1\t\\N\t10']]);
});

test('export --each writes, unblessed, the slice that catches a new mutant', needsServer, async () => {
  const stored = storedProject().remove('cases/bills/small').remove('cases/bills/medium');
  const { url } = await liveDatabase(stored);
  stored.cli('export', 'bills', '--from', url, ...EACH_CUSTOMER).exits(0);
  assert.deepEqual([stored.exists('cases/bills/8/case.json'), stored.exists('golden/bills/8.txt')], [true, false]);
});
