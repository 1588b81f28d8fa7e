import assert from 'node:assert/strict';
import { cpSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { cases, packageRoot, project, suite } from '../support/project.mjs';

/** A copy of this repository as it was last built, with one small suite. */
function checkout() {
  const copy = project({ 'cases/s/suite.ts': 'export default { run: () => 1 };', ...cases('s', { a: {} }) });
  for (const name of ['runner', 'dist', 'scripts', 'package.json', 'tsconfig.json', 'tsconfig.build.json']) {
    cpSync(join(packageRoot, name), copy.path(name), { recursive: true });
  }
  copy.remove('node_modules');
  symlinkSync(join(packageRoot, 'node_modules'), copy.path('node_modules'), 'junction');
  return copy;
}

test('npm run regress builds when, and only when, the source has changed', () => {
  const copy = checkout();
  const regress = (...args) => copy.exec('npm', 'run', '--silent', 'regress', '--', ...args);
  const builtAt = () => statSync(copy.path('dist/build-id.txt')).mtimeMs;
  const before = builtAt();
  assert.equal(regress('--list'), 's/a\n');
  assert.equal(builtAt(), before);

  copy.write({ 'runner/cli/main.ts': `${copy.read('runner/cli/main.ts')}\nconsole.log('edited');\n` });
  assert.match(regress('--list'), /^edited$/m);
  assert.notEqual(copy.read('dist/build-id.txt'), readFileSync(join(packageRoot, 'dist/build-id.txt'), 'utf8'));

  copy.write({ 'runner/system/broken.ts': 'export const count: number = "none";' });
  assert.throws(() => regress('--list'), /broken\.ts.*TS2322/);
});

test("a crash of goldstage's own is traced into its source", () => {
  const app = project({
    'cases/s/suite.ts': suite('run: () => 1'),
    ...cases('s', { a: {} }),
    'fault.cjs': `const fs = require('node:fs');
      const { realpathSync } = fs;
      fs.realpathSync = (path, ...rest) => (path === process.cwd() ? undefined.fault : realpathSync(path, ...rest));`,
  });
  const outcome = app.with({ env: { NODE_OPTIONS: '--require ./fault.cjs' } }).cli();
  const [, file, line] = /\((.*runner.suite.find-root\.ts):(\d+):\d+\)/.exec(outcome.exits(3).stderr);
  assert.match(readFileSync(file, 'utf8').split('\n')[line - 1], /realpathSync/);
});
