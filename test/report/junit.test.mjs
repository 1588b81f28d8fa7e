import assert from 'node:assert/strict';
import { test } from 'node:test';
import { junitReport } from '../../dist/report/junit.js';
import { caseReport, mixed, runReport } from './sample.mjs';

test('errors and failures are apart, one element a case, with every problem in it', () => {
  const xml = junitReport(mixed);
  assert.match(xml, /<testsuites name="goldstage" tests="5" failures="3" errors="1" time="1.500">/);
  assert.match(xml, /<testsuite name="stock" tests="4" failures="3" errors="0" skipped="0" time="0.048">/);
  assert.match(xml, /<testcase classname="stock" name="fine" time="0.012"\/>/);
  assert.match(xml, /<error type="exception" message="no tariff">no tariff\nat line 41<\/error>/);
  assert.match(xml, /<failure type="mismatch"[^>]*>cases\/stock\/dear[^<]*golden\/stock\/dear.txt:7[^<]*</);
  assert.equal(xml.match(/<failure/g).length, 3);
});

test('a golden file without a case is a failure, unless it was removed', () => {
  const orphans = [
    { file: 'golden/s/gone.txt', removed: false },
    { file: 'golden/s/swept.txt', removed: true },
  ];
  const xml = junitReport(runReport([caseReport('s/a')], { orphans }));
  assert.match(xml, /tests="2" failures="1".*<failure type="stale" message="golden\/s\/gone.txt has no case/s);
  assert.doesNotMatch(xml, /swept/);
});
