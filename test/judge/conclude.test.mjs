import assert from 'node:assert/strict';
import { test } from 'node:test';
import { findOrphans, removeOrphan } from '../../dist/judge/orphans.js';
import { court, GOLDEN, kinds, query, said, stageFile, text } from './trial.mjs';

const thrown = (message) => ({ kind: 'exception', message: `Error: ${message}`, thrown: message });
const run = (word) => ({ stages: { one: text(word), two: text(word) }, result: text(word) });

function blessedCourt() {
  const here = court();
  here.bless(run('old'));
  return here;
}

test('a missing file is not an empty one, and is not written unasked', () => {
  const here = court();
  const report = here.judge({ stages: { blank: text(''), none: query(['id']) }, result: text('') });
  assert.deepEqual(kinds(report), ['missing blank', 'missing none', 'missing result']);
  assert.deepEqual([report.status, report.firstDivergence, here.files()], ['fail', 'blank', {}]);
});

test('a passing case writes nothing, and forgets the output of an earlier failure', () => {
  const here = blessedCourt().remove('.goldstage');
  assert.equal(here.judge(run('old')).status, 'pass');
  assert.equal(here.exists('.goldstage'), false);
  const { saved } = here.judge(run('new')).problems[0];
  assert.equal(here.read(saved), 'new\n');
  here.judge(run('old'));
  assert.equal(here.exists(saved), false);
});

test("a renamed stage is missing and stale; an update swaps the files and leaves others' alone", () => {
  const here = blessedCourt().write({ 'cases/s/a/expected/README.md': 'why', 'cases/s/a/expected/._one.txt': '' });
  const renamed = { stages: { One: text('old'), two: text('old') }, result: text('old') };
  assert.deepEqual(kinds(here.judge(renamed)), ['missing One', 'stale one']);
  const report = here.bless(renamed);
  assert.deepEqual(
    [report.status, report.problems, report.updated],
    ['pass', [], [stageFile('One'), stageFile('one')]],
  );
  const names = Object.keys(here.files('cases')).map((file) => file.split('/').at(-1));
  assert.deepEqual(names, ['._one.txt', 'One.txt', 'README.md', 'two.txt']);
});

test('after an error, the stages reached are compared, nothing is stale and nothing is blessed', () => {
  const here = blessedCourt();
  const before = here.files();
  for (const failure of [thrown('no stock'), { kind: 'timeout', message: 'too slow', thrown: null }]) {
    const report = here.bless({ stages: { one: text('new') }, failure });
    assert.deepEqual([report.status, ...kinds(report)], ['error', failure.kind, 'mismatch one']);
  }
  assert.deepEqual(here.files(), before);
});

test('a broken invariant comes first, shows its rows, and cannot be blessed', () => {
  const here = blessedCourt();
  const before = here.files();
  const evidence = query(['qty'], ...Array.from({ length: 50 }, (_, n) => [String(-1 - n)]));
  const report = here.bless({ ...run('new'), violations: [{ invariant: 'positive', evidence }] });
  assert.deepEqual(kinds(report), ['invariant positive', 'mismatch one', 'mismatch two', 'mismatch result']);
  assert.match(report.problems[0].message, /"positive" is broken by 50 rows:\n {2}qty\n {2}-50\n.*40 more lines$/s);
  assert.deepEqual([report.status, here.files()], ['fail', before]);
});

test('updating stages needs a result that still matches', () => {
  const here = blessedCourt();
  assert.deepEqual(here.judge({ ...run('new'), update: 'stages' }).updated, []);
  assert.deepEqual(here.judge({ ...run('new'), result: undefined, update: 'stages' }).updated, []);
  assert.equal(here.judge({ ...run('new'), result: text('old'), update: 'stages' }).updated.length, 2);
  assert.deepEqual(here.remove(GOLDEN).judge({ ...run('newer'), update: 'stages' }).updated, []);
});

test('expectError is met only by an error of the algorithm that holds the text', () => {
  const here = blessedCourt();
  const trial = { expectError: 'closed', stages: { one: text('old') } };
  const met = { ...trial, failure: thrown('period closed') };
  assert.deepEqual(kinds(here.judge(met)), ['stale two', 'stale result']);
  here.bless(met);
  assert.deepEqual(Object.keys(here.files()), [stageFile('one')]);
  assert.equal(here.judge(met).status, 'pass');
  assert.deepEqual(kinds(here.judge({ ...met, stages: { one: text('new') } })), ['mismatch one']);

  assert.deepEqual(kinds(here.bless({ ...trial, result: text('done') })), ['invariant']);
  assert.match(said(here.judge({ ...trial, failure: thrown('other') })), /other\n.*"closed"/);
  const inSetup = { kind: 'setup', message: 'connection closed', thrown: null };
  assert.deepEqual(kinds(here.judge({ ...trial, failure: inSetup })), ['setup']);
});

test('a case that checks nothing is an error, and keeps its files', () => {
  const here = blessedCourt();
  assert.match(said(here.bless({})), /checks nothing/);
  assert.equal(Object.keys(here.files()).length, 3);
  assert.equal(court().judge({ invariants: [{ name: 'balanced' }] }).status, 'pass');
});

test('stages that cannot have a file of their own are errors', () => {
  const here = court();
  for (const names of [['../../out'], ['aux'], ['Layers', 'layers'], ['\u00e9', 'e\u0301']]) {
    const report = here.bless({ stages: Object.fromEntries(names.map((name) => [name, text('x')])) });
    assert.deepEqual([report.status, report.problems[0].kind], ['error', 'setup']);
  }
  assert.deepEqual(here.files(), {});
});

test('a dump past the limit is refused', () => {
  const part = text(`${'x'.repeat(2 ** 20)}\n`);
  const report = court().bless({ stages: { flood: Array(257).fill(part) } });
  assert.deepEqual([report.status, report.updated], ['error', []]);
  assert.match(said(report), /"flood" is larger than the limit of 256 MB/);
});

test('an unreadable golden is an error; an unwritable .goldstage is only a warning', () => {
  assert.match(said(court({ [`${GOLDEN}/inside`]: '' }).bless(run('x'))), /Cannot read golden\/s\/a\.txt/);
  const report = court({ '.goldstage': 'a file' }).judge(run('x'));
  assert.deepEqual([report.status, report.problems[0].saved], ['fail', null]);
  assert.match(report.warnings[0], /could not be saved/);
});

test('golden files without a case are found, and removed only on request', () => {
  const others = { 'golden/README.txt': '', 'golden/s/notes.md': '', 'golden/s/.a.txt': '', [GOLDEN]: '' };
  const here = court({ ...others, 'golden/s/gone.txt': '', 'golden/old-suite/a.txt': '' });
  const orphans = (removed) => ['golden/old-suite/a.txt', 'golden/s/gone.txt'].map((file) => ({ file, removed }));
  const removals = findOrphans(here.root, ['s/a']).map((file) => removeOrphan(here.root, file));
  assert.deepEqual(removals, orphans(true));
  assert.deepEqual([here.files(), here.exists('golden/old-suite')], [others, false]);
});
