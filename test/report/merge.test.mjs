import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mergeReports } from '../../dist/commands/merge/merge-reports.js';
import { readReport } from '../../dist/commands/merge/read-report.js';
import { cases, project, suite } from '../support/project.mjs';
import { caseReport, mismatch, mixed, runReport } from './sample.mjs';

const shard = (index, count, more = {}, selection = 'abc') =>
  runReport([caseReport(`s/${index}`)], { shard: { index, count, selection }, ...more });
const merge = (...reports) => mergeReports(reports.map((report, n) => ({ file: `${'abc'[n]}.json`, report })));

test('merged shards give the cases and the verdict of a whole run', () => {
  const names = Object.fromEntries(['a', 'b', 'c', 'd', 'e'].map((name) => [name, { name }]));
  const shop = project({ 'cases/s/suite.ts': suite('run: ({ params }) => params.name'), ...cases('s', names) });
  shop.run('--update').exits(0);
  shop.write({ 'golden/s/d.txt': 'other\n', 'golden/s/gone.txt': 'old\n' });
  for (const index of [1, 2]) shop.cli('--shard', `${index}/2`, '--json', `${index}.json`).exits(1);

  const merged = shop.run('merge', '2.json', '1.json', '--junit', 'all.xml', '--html', 'all.html');
  merged.exits(1).prints('4 passed, 1 failed, 1 golden file without a case');
  assert.deepEqual(Object.entries(merged.statuses()), Object.entries(shop.run().statuses()));
  assert.match(shop.read('all.xml'), /tests="6" failures="2"/);
  assert.match(shop.read('all.html'), /<title>goldstage: 4 passed/);
  assert.equal(shop.run('merge', '2.json').exits(3).prints('Missing: shard 1/2').report, null);
});

test('totals come from every shard', () => {
  const noDatabase = { engine: null, serverVersion: null, notRun: 2, cases: [] };
  const { engine, durationMs, notRun, cases } = merge(
    shard(1, 2, noDatabase),
    shard(2, 2, { durationMs: 9000, notRun: 1 }),
  );
  assert.deepEqual([engine, durationMs, notRun, cases.length], ['local', 9000, 3, 1]);
  assert.equal(merge(mixed, runReport([caseReport('other/a')])).cases.length, 6);
});

test('reports that are not the whole of one run are refused', () => {
  const refusals = [
    [[shard(1, 3), shard(3, 3)], /Missing: shard 2\/3\./],
    [[shard(1, 100_000)], /shard 11\/100000 and 99989 more/],
    [[shard(1, 2), shard(2, 2), shard(1, 2)], /shard 1\/2 is repeated, in a.json and c.json/],
    [[shard(1, 2), shard(2, 3)], /a.json is shard 1\/2, but b.json is shard 2\/3/],
    [[shard(1, 1), mixed], /b.json is a run without --shard/],
    [[shard(1, 2), shard(2, 2, {}, 'other')], /different sets of cases/],
    [[mixed, mixed], /the case stock\/fine is repeated/],
    [[runReport([])], /hold no case/],
  ];
  for (const [reports, message] of refusals) assert.throws(() => merge(...reports), { name: 'UsageError', message });
});

test('a file is read however it was saved, or refused with the cause', () => {
  const text = JSON.stringify(mixed);
  const broken = { ...mismatch('s/a', 'layers'), diffs: [{ kind: 'table' }] };
  const refusals = {
    empty: ['', /empty is not a goldstage report: it is empty/],
    half: [text.slice(0, 200), /cut short/],
    null: ['null', /not an object/],
    package: [{ version: '1.0.0' }, /version is missing or wrong/],
    newer: [{ version: 2 }, /report of version 2/],
    status: [runReport([caseReport('s/a', [], { status: 'ok' })]), /cases\[0\].status is/],
    diff: [runReport([caseReport('s/a', [broken])]), /cases\[0\].problems\[0\].diffs\[0\]/],
    range: [shard(3, 2), /shard is missing or wrong/],
  };
  const files = Object.fromEntries(Object.entries(refusals).map(([name, [content]]) => [name, content]));
  const folder = project({ ...files, wide: Buffer.from(`\ufeff${text}`, 'utf16le') });
  assert.deepEqual(readReport(folder.path('wide')), mixed);
  for (const [name, [, message]] of Object.entries({ ...refusals, absent: [null, /does not exist/] })) {
    assert.throws(() => readReport(folder.path(name)), { name: 'UsageError', message });
  }
});
