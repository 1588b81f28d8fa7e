// v1/ is a project as a user of the first release would have stored it. Every later release must pass it as it is:
// when this fails, mend the product. A new format gets a new folder.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { test } from 'node:test';
import { project } from '../support/project.mjs';

const stored = project();
cpSync(new URL('v1', import.meta.url), stored.root, { recursive: true });

test('a version 1 project passes, and an update finds nothing to rewrite', () => {
  const before = stored.files();
  const outcome = stored.run().exits(0);
  assert.deepEqual(outcome.ids(), [
    'fines/overdue',
    'fines/scripted',
    'fines/unknown-rate',
    'shelf/weeding',
    'words/blurb',
  ]);
  stored.cli('--update').exits(0);
  assert.deepEqual(stored.files(), before);
});

test('the JSON report keeps the fields of version 1', () => {
  const { report } = stored
    .write({ 'cases/fines/overdue/expected/charged.txt': 'fines\n2\n' })
    .run('--tag', 'money')
    .exits(1);
  const [{ id, status, stages, firstDivergence, updated, isolation, durationMs, problems }] = report.cases;
  assert.deepEqual(
    { version: report.version, id, status, stages, firstDivergence, updated, isolation },
    {
      version: 1,
      id: 'fines/overdue',
      status: 'fail',
      stages: ['overdue', 'charged'],
      firstDivergence: 'charged',
      updated: [],
      isolation: 'transaction',
    },
  );
  assert.deepEqual(
    problems.map(({ kind, stage, message }) => [kind, stage, typeof message]),
    [['mismatch', 'charged', 'string']],
  );
  assert.match(`${report.engine} ${report.serverVersion}`, /^(local|embedded) \d+/);
  assert.ok(report.durationMs > 0 && durationMs >= 0);
});

test('the public exports load by import and by require', () => {
  const exported = {
    goldstage: ['defineSuite', 'dataset'],
    'goldstage/test-mode': ['TestMode'],
    'goldstage/capture': ['captureOnError'],
  };
  const script = `(async () => {
    for (const [path, names] of Object.entries(${JSON.stringify(exported)})) {
      for (const name of names) if (require(path)[name] && (await import(path))[name]) console.log(name);
    }
  })()`;
  assert.deepEqual(stored.exec(process.execPath, '-e', script).trim().split('\n'), Object.values(exported).flat());
});
