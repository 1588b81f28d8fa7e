import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { openProject, run } from 'goldstage/api';

const REFUSAL = { name: 'UsageError', message: /fake timers/ };

function projectWithOneCase(t) {
  const root = mkdtempSync(join(tmpdir(), 'fake-timers-'));
  t.after(() => rmSync(root, { recursive: true, force: true }));
  mkdirSync(join(root, 'cases/sum/one'), { recursive: true });
  writeFileSync(join(root, 'cases/sum/suite.mjs'), 'export default { run: () => 1 };\n');
  writeFileSync(join(root, 'cases/sum/one/case.json'), '{}\n');
  return root;
}

test('a run is refused while timers are fake, and works once they are real again', async (t) => {
  const root = projectWithOneCase(t);
  await run({ root, update: true });
  const project = await openProject({ root });
  try {
    t.mock.timers.enable({ apis: ['setTimeout'] });
    await assert.rejects(run({ root }), REFUSAL);
    await assert.rejects(openProject({ root }), REFUSAL);
    await assert.rejects(project.run('sum/one'), REFUSAL);
    t.mock.timers.reset();
    assert.equal((await project.run('sum/one')).status, 'pass');
  } finally {
    t.mock.timers.reset();
    await project.close();
  }
});
