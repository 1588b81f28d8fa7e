import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importsOf, sources } from './source.mjs';

/** A folder of runner/ may import only those before it. */
const LAYERS = [
  'system',
  'model',
  'files',
  'wire',
  'sql',
  'dumps',
  'suite',
  'postgres',
  'schema',
  'gateway',
  'guard',
  'worker',
  'fixtures',
  'sandbox',
  'judge',
  'run',
  'report',
  'commands/base',
  'commands/upkeep',
  'commands/init',
  'commands/merge',
  'commands/run',
  'commands/review',
  'commands/shell',
  'commands/watch',
  'commands/migrate',
  'commands/recover',
  'commands/flaky',
  'commands/against',
  'commands/shrink',
  'commands/mutate',
  'commands/redundant',
  'commands/export',
  'commands/adopt',
  'commands/choose',
  'commands/compare',
  'api',
  'cli',
  'index.ts',
];

const layerOf = (file) => LAYERS.findIndex((layer) => file === layer || file.startsWith(`${layer}/`));

function backwardImports(file, text) {
  const backward = importsOf(file, text).filter((target) => layerOf(target) > layerOf(file));
  return backward.map((target) => `${file} → ${target}`);
}

test('every source file is in a layer', () => {
  const homeless = [...sources.keys()].filter((file) => layerOf(file) < 0);
  assert.deepEqual(homeless, []);
});

test('no import points to a later layer', () => {
  const backward = [...sources].flatMap(([file, text]) => backwardImports(file, text));
  assert.deepEqual(backward, []);
});

test('the check sees every form of import, types included', () => {
  const forms = [
    "import { a } from '../run/a.js';",
    "import type { A } from '../run/a.js';",
    "import '../run/a.js';",
    "export type { A } from '../run/a.js';",
    "export * from '../run/a.js';",
    "type A = typeof import('../run/a.js');",
    "const a = () => require('../run/a.js');",
  ];
  for (const form of forms) assert.deepEqual(backwardImports('sql/b.ts', form), ['sql/b.ts → run/a.ts'], form);
});

test('model, dumps, judge and report know nothing of PostgreSQL', () => {
  const neutral = [...sources].filter(([file]) => /^(model|dumps|judge|report)\//.test(file));
  const imported = neutral.flatMap(([file, text]) => importsOf(file, text));
  const ofPostgres = imported.filter((file) => /^(wire|sql|postgres|schema|gateway|fixtures|sandbox)\//.test(file));
  assert.deepEqual(ofPostgres, []);
});
