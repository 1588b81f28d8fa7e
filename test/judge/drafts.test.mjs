import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { hostname } from 'node:os';
import { test } from 'node:test';
import { Worker } from 'node:worker_threads';
import { writeCached } from '../../dist/system/cache-file.js';
import { draftFile, publishAndClose, sweepFileDrafts, sweepFolderDrafts } from '../../dist/system/draft.js';
import { court, GOLDEN, text } from './trial.mjs';

const deadPid = spawnSync(process.execPath, ['--version']).pid;

test('the drafts that a killed release 1.0 left are swept, and a case that it moved aside is put back', () => {
  const machine = createHash('sha256').update(hostname()).digest('hex').slice(0, 6);
  const caseDraft = `cases/s/.goldstage-case-${machine}-${deadPid}-aB3xYz`;
  const here = court({
    [`${caseDraft}/old/b/run.sql`]: 'mine',
    [`${caseDraft}/new/case.json`]: '{}',
    [`cases/s/a/expected/.goldstage-${deadPid}-0.tmp`]: '',
    [`golden/s/.goldstage-${process.pid}-12.tmp`]: '',
    [GOLDEN]: 'same\n',
    'cache/old.cache.0123456789ab.part': '',
    'cache/live.cache.0123456789ab.part': '',
  });
  fs.utimesSync(here.path('cache/old.cache.0123456789ab.part'), 0, 0);

  sweepFolderDrafts(here.path('cases/s'));
  here.judge({ result: text('same') });
  writeCached(here.path('cache/new.cache'), Buffer.from('x'));

  assert.deepEqual(here.files('cases'), { 'cases/s/b/run.sql': 'mine' });
  assert.deepEqual(fs.readdirSync(here.path('golden/s')), ['a.txt']);
  assert.deepEqual(fs.readdirSync(here.path('cache')).sort(), ['live.cache.0123456789ab.part', 'new.cache']);
});

test('a sweep leaves the open drafts of this thread and of another', async (t) => {
  const here = court({ 'd/kept': '' });
  const script = `
    import { once } from 'node:events';
    import { mkdirSync } from 'node:fs';
    import { parentPort, workerData as dir } from 'node:worker_threads';
    import * as drafts from ${JSON.stringify(new URL('../../dist/system/draft.js', import.meta.url))};
    const fill = (folder) => mkdirSync(folder);
    drafts.sweepFileDrafts(dir);
    const open = [drafts.draftFile(dir + '/theirs', ['theirs'], 0o666), drafts.draftFolder(dir + '/case', fill, false)];
    parentPort.postMessage('drafted');
    await once(parentPort, 'message');
    open.forEach(drafts.publishAndClose);`;
  here.write({ 'writer.mjs': script });

  const ours = draftFile(here.path('d/ours'), ['ours'], 0o666);
  const worker = new Worker(here.path('writer.mjs'), { workerData: here.path('d') });
  t.after(() => worker.terminate());
  await once(worker, 'message');
  sweepFileDrafts(here.path('d'));
  sweepFolderDrafts(here.path('d'));
  publishAndClose(ours);
  worker.postMessage('swept');
  await once(worker, 'exit');

  assert.deepEqual(fs.readdirSync(here.path('d')).sort(), ['case', 'kept', 'ours', 'theirs']);
  assert.deepEqual([here.read('d/ours'), here.read('d/theirs')], ['ours', 'theirs']);
});
