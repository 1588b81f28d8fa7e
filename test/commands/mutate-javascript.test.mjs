import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { cases, project, scratchDir, suite } from '../support/project.mjs';

const needsGuard = needs('bwrap');

/** `file:line replacement` → status. */
function statuses({ files }) {
  const entries = Object.entries(files).flatMap(([file, { mutants }]) =>
    mutants.map(({ location, replacement, status }) => [`${file}:${location.start.line} ${replacement}`, status]),
  );
  return Object.fromEntries(entries);
}

const FEES = `const LIMIT: number = 50 * 2;
let rate: number;
export const seen = { total: 0 };
export const fee = (amount: number) => amount >= LIMIT;
export const cached = () => (rate ??= 2 + 3);
export const keepsState = () => (seen.total += 7 - 7);
export const unused = () => 1 - 2;
export const harmless = () => seen.total + 0;
`;

test('mutants at import and in a cache are caught by later cases, and state reaches no other', needsGuard, () => {
  const run = `run({ params }) {
    const rate = fees.cached();
    fees.keepsState();
    return [fees.fee(params.amount), params.amount > 100 && rate, fees.harmless()];
  }`;
  const shop = project({
    'package.json': { type: 'module' },
    'fees.ts': FEES,
    'never-loaded.ts': 'export const sum = 1 + 1;',
    'cases/s/suite.ts': suite(run, `import * as fees from '../../fees.js';`),
    ...cases('s', { a: { amount: 5 }, b: { amount: 50 }, c: { amount: 500 } }),
  });
  shop.cli('-u').exits(0);
  const { report } = shop.run('mutate', '--jobs', '1', '--html', 'page.html').exits(0).omits('WARNING');
  assert.deepEqual(Object.keys(report.files), ['fees.ts']);
  const expected = {
    'fees.ts:1 50 / 2': 'Killed',
    'fees.ts:4 amount > LIMIT': 'Survived',
    'fees.ts:4 amount < LIMIT': 'Killed',
    'fees.ts:5 2 - 3': 'Killed',
    'fees.ts:6 7 + 7': 'Killed',
    'fees.ts:7 1 + 2': 'NoCoverage',
    'fees.ts:8 seen.total - 0': 'Survived',
  };
  const found = statuses(report);
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((key) => [key, found[key]])), expected);
  assert.match(shop.read('page.html'), /<mutation-test-report-app/);
});

test('a mutant that loops at import, or ends its process, costs only itself', needsGuard, () => {
  const shop = project({
    'job.js': `for (let n = 3; n; n--);
exports.job = (fail) => (fail ?? process.exit(3)) * 1;`,
    'cases/s/suite.ts': suite('run: () => job(4)', `import { job } from '../../job.js';`),
    ...cases('s', { a: {} }),
  });
  shop.cli('-u').exits(0);
  const found = statuses(shop.run('mutate').exits(0).report);
  assert.equal(found['job.js:1 n++'], 'Timeout');
  assert.equal(found['job.js:2 fail && process.exit(3)'], 'Killed');
  assert.equal(found['job.js:2 (fail ?? process.exit(3)) / 1'], 'Survived');
});

const SWEEP = `const { rmSync, readFileSync } = require('fs');
const { join } = require('path');
module.exports = (folders) => {
  for (const folder of folders) {
    try { rmSync(join(folder, 'out'), { recursive: true, force: true }); } catch {}
  }
  return readFileSync('data/input.txt') * 1;
};`;

test('a mutant deletes nothing of the project, behind a link, or in node_modules', needsGuard, () => {
  const elsewhere = project({ 'shared/notes/a.txt': 'theirs' });
  const shop = project({
    'sweep.js': SWEEP,
    'data/input.txt': '7',
    'kept/notes.txt': 'mine',
    'node_modules/library/lib/index.js': 'installed',
    ...cases('command', { a: {} }),
    ...cases('function', { a: {} }),
  });
  symlinkSync(elsewhere.path('shared'), shop.path('linked'));
  const folders = JSON.stringify(['data', shop.path('kept'), 'linked/notes', 'node_modules/library/lib']);
  const command = JSON.stringify(['node', '-p', `require('./sweep.js')(${folders})`]);
  shop.write({
    'cases/command/suite.ts': suite(`run: { command: ${command} }, network: []`),
    'cases/function/suite.ts': suite(`run: () => sweep(${folders})`, `import sweep from '../../sweep.js';`),
  });
  shop.cli('-u').exits(0);
  const files = () => [shop.files('data', 'kept', 'node_modules/library', 'golden'), elsewhere.files('shared')];
  const before = files();
  for (const name of ['command', 'function']) {
    const found = statuses(shop.run('mutate', name, '--jobs', '1').exits(0).omits('WARNING').report);
    assert.equal(found['sweep.js:5 ""'], 'Killed');
    assert.equal(found["sweep.js:7 readFileSync('data/input.txt') / 1"], 'Survived');
    assert.deepEqual(files(), before);
  }
});

test('a case that must write outside the copy is left out aloud', needsGuard, () => {
  const elsewhere = project({});
  const run = `run: ({ params }) => { if (params.log) writeFileSync(params.log, 'ran'); return 1; }`;
  const shop = project({
    'cases/s/suite.ts': suite(run, `import { writeFileSync } from 'node:fs';`),
    ...cases('s', { logs: { log: elsewhere.path('log') }, quiet: {} }),
  });
  shop.cli('-u').exits(0);
  shop.cli('mutate').exits(0).prints('s/logs is left out').prints('EROFS');
});

test('without bubblewrap, JavaScript is left alone aloud', () => {
  const shop = project({
    'job.js': 'exports.job = () => 1 + 1;',
    'cases/s/suite.ts': suite('run: job', `import { job } from '../../job.js';`),
    ...cases('s', { a: {} }),
  });
  shop.cli('-u').exits(0);
  const withoutPrograms = shop.with({ env: { PATH: scratchDir() } });
  assert.deepEqual(withoutPrograms.run('mutate').exits(0).prints('are not mutated (1 file)').report.files, {});
});
