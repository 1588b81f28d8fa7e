import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { test } from 'node:test';
import { projectAt } from '../../dist/suite/project-at.js';
import { changeFiles, writeAtomically } from '../../dist/system/atomic-write.js';
import { court, GOLDEN, stageFile, text } from './trial.mjs';

const posix = { skip: process.platform === 'win32' && 'needs a POSIX system' };
const urlOf = (path) => JSON.stringify(new URL(path, import.meta.url));
const evaluate = (script) => ['--input-type=module', '--eval', script];

test('when one of several changes fails, the others are undone', () => {
  const before = { 'd/changed': 'old', 'd/folder/inside': '', 'd/removed': 'old' };
  const here = court(before);
  const changes = Object.entries({ changed: 'new', created: 'new', removed: null, folder: 'new' });
  assert.throws(() => changeFiles(changes.map(([name, content]) => ({ path: here.path(`d/${name}`), content }))));
  assert.deepEqual(here.files('d'), before);
});

test('a link stays a link, and a private file stays private', posix, () => {
  const here = court({ real: 'old' });
  fs.chmodSync(here.path('real'), 0o600);
  fs.symlinkSync('real', here.path('link'));
  writeAtomically(here.path('link'), 'new');
  assert.deepEqual([here.read('real'), fs.readlinkSync(here.path('link'))], ['new', 'real']);
  assert.equal(fs.statSync(here.path('real')).mode & 0o777, 0o600);
});

test('an update that runs out of room is an error and blesses no part of the case', posix, () => {
  const before = { [stageFile('small')]: 'old\n', [stageFile('stale')]: 'old\n', [GOLDEN]: 'old\n' };
  const here = court(before);
  const script = `
    import { conclude } from ${urlOf('../../dist/judge/conclude.js')};
    import { execution, text } from ${urlOf('trial.mjs')};
    const { status, problems } = conclude({
      project: ${JSON.stringify(projectAt(here.root, {}))},
      testCase: { id: 's/a', expectError: null },
      suite: null,
      execution: execution({ stages: { small: text('new') }, result: text('new'.repeat(100000)) }),
      update: 'all',
    });
    console.log(status, problems[0].message);`;
  const capped = ['-c', 'ulimit -f 16; exec "$@"', 'sh', process.execPath, ...evaluate(script)];
  assert.match(spawnSync('sh', capped, { encoding: 'utf8' }).stdout, /^error Cannot update .*EFBIG/);
  assert.deepEqual(here.files(), before);
});

test("a killed writer leaves a whole file, and the next run sweeps up its draft but not a live one's", async () => {
  const here = court();
  const [size, live] = [4_000_000, `golden/s/.goldstage-${process.ppid}-0.tmp`];
  const script = `
    import { writeAtomically } from ${urlOf('../../dist/system/atomic-write.js')};
    for (let round = 0; ; round++) {
      writeAtomically(${JSON.stringify(here.path(GOLDEN))}, Buffer.alloc(${size}, 'ab'[round % 2]));
      if (round === 1) console.log('under way');
    }`;
  const names = () => fs.readdirSync(here.path('golden/s'));
  do {
    const writer = spawn(process.execPath, evaluate(script));
    await once(writer.stdout, 'data');
    while (names().length < 2);
    writer.kill('SIGKILL');
    await once(writer, 'exit');
    assert.ok(['a', 'b'].some((letter) => here.read(GOLDEN) === letter.repeat(size)));
  } while (names().length < 2);

  here.write({ [live]: '' }).judge({ result: text('any') });
  assert.deepEqual(Object.keys(here.files()), [live, GOLDEN]);
});
