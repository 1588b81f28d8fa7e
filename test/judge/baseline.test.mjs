import assert from 'node:assert/strict';
import { test } from 'node:test';
import { baselineFromExecution } from '../../dist/judge/baseline.js';
import { bless } from '../../dist/judge/bless.js';
import { conclude } from '../../dist/judge/conclude.js';
import { judge } from '../../dist/judge/judge.js';
import { reportVerdict } from '../../dist/judge/report-verdict.js';
import { review } from '../../dist/judge/review.js';
import { readBaseline } from '../../dist/judge/stored-files.js';
import { projectAt } from '../../dist/suite/project-at.js';
import { court, execution, GOLDEN, kinds, query, said, stageFile, text } from './trial.mjs';

const COMPARE = { bills: { tolerance: { total: 0.01 }, relabel: ['id'] } };
const bills = (id, total) => ({ bills: query(['id', 'customer', 'total'], [id, 'ann', total]) });

const trial = (run) => ({
  testCase: { id: 's/a', description: null, expectError: null },
  suite: { compare: COMPARE, invariants: [] },
  execution: execution(run),
});

function reportOn(run, otherRun) {
  const verdict = judge(trial(run), baselineFromExecution(trial(otherRun)));
  return reportVerdict(trial(run), verdict, { compareMs: 0 });
}

const BEFORE = { stages: { usage: text('1'), gone: text('1') }, results: bills('7', '2.50') };
const AFTER = { stages: { usage: text('2'), added: text('1') }, results: bills('8', '2.75') };

test("two executions agree under the suite's compare options", () => {
  assert.equal(reportOn({ results: bills('8', '2.51') }, { results: bills('7', '2.50') }).status, 'pass');
  assert.equal(reportOn({ results: bills('8', '2.52') }, { results: bills('7', '2.50') }).status, 'fail');
});

test('a report against another execution shows every difference, and names no file', () => {
  const report = reportOn(AFTER, BEFORE);
  assert.deepEqual(kinds(report), ['mismatch usage', 'missing added', 'stale gone', 'mismatch result']);
  assert.equal(report.firstDivergence, 'usage');
  assert.match(said(report), /this run dumped added.*other run dumped gone.*total {2}2\.50 → 2\.75/s);
  assert.doesNotMatch(JSON.stringify(report), /\.txt/);
});

test('a failure is a fault even if the other execution failed alike', () => {
  const failed = { stages: { usage: text('1') }, failure: { kind: 'exception', message: 'no', thrown: 'no' } };
  assert.deepEqual(kinds(reportOn(failed, failed)), ['exception']);
  assert.deepEqual(kinds(reportOn(failed, BEFORE)), ['exception']);
});

test('an execution is the same baseline as the files that blessing it writes', () => {
  const here = court();
  here.bless({ ...BEFORE, compare: COMPARE });
  const againstFiles = judge(trial(AFTER), readBaseline(projectAt(here.root, {}), 's/a'));
  const againstExecution = judge(trial(AFTER), baselineFromExecution(trial(BEFORE)));
  assert.equal(againstFiles.discrepancies.length, 4);
  assert.deepEqual(againstExecution, { ...againstFiles, against: 'execution' });
});

test('a verdict against another execution is never blessed', () => {
  const here = court();
  const verdict = judge(trial(AFTER), baselineFromExecution(trial(BEFORE)));
  assert.deepEqual(bless(projectAt(here.root, {}), verdict, 'all'), { verdict, updated: [] });
  assert.deepEqual(here.files(), {});
});

test('reading a baseline changes no file, and judging needs none and changes neither argument', () => {
  const deadDraft = `cases/s/a/expected/.goldstage-${process.pid}-0.tmp`;
  const files = { [deadDraft]: '', [stageFile('usage')]: '1\n' };
  const here = court(files);
  const baseline = readBaseline(projectAt(here.root, {}), 's/a');
  assert.deepEqual(here.files(), files);

  here.remove('cases');
  const given = { judged: trial(AFTER), baseline };
  const copy = structuredClone(given);
  const { discrepancies } = judge(given.judged, given.baseline);
  assert.deepEqual([discrepancies[0].kind, discrepancies[0].stored], ['mismatch', '1\n']);
  assert.deepEqual(given, copy);
});

test('a file that cannot be read costs a case only if it is needed', () => {
  const here = court({ [`${GOLDEN}/inside`]: '', [`${stageFile('late')}/inside`]: '' });
  const failure = { kind: 'timeout', message: 'slow', thrown: null };
  assert.deepEqual(kinds(here.judge({ failure })), ['timeout']);
  assert.match(said(here.judge({ result: text('x') })), /Cannot read cases\/s\/a\/expected\/late\.txt/);
});

test('the last output goes to the state folder, wherever that is, and is reviewed from there', async () => {
  const here = court();
  const project = { casesRoot: here.path('app'), stateDir: here.path('state') };
  const report = conclude({ project, ...trial({ result: text('new') }), update: 'none' });
  assert.equal(report.problems[0].saved, '../state/last/s/a/result.txt');
  assert.equal(here.exists('app'), false);

  const totals = await review(project, ['s/a'], { ask: async () => 'accept', accepted() {}, refused: assert.fail });
  assert.equal(totals.accepted, 1);
  assert.deepEqual([here.read(`app/${GOLDEN}`), here.exists('state/last/s/a')], ['new\n', false]);
});
