import assert from 'node:assert/strict';
import { realpathSync, symlinkSync } from 'node:fs';
import { test } from 'node:test';
import { planRun } from '../../dist/commands/run/plan-run.js';
import { findCases } from '../../dist/suite/find-cases.js';
import { findRoot } from '../../dist/suite/find-root.js';
import { overlooked } from '../../dist/suite/overlooked.js';
import { projectAt } from '../../dist/suite/project-at.js';
import { project } from '../support/project.mjs';

const shop = project({
  'cases/README.md': '',
  'cases/helpers/rows.ts': '',
  'cases/stock/suite.ts': '',
  'cases/stock/fixtures/fixtures/t.csv': '',
  'cases/stock/.hidden/case.json': {},
  'cases/stock/notes/plan.md': '',
  'cases/stock/sale/case.json': { tags: ['quick'] },
  'cases/stock/sale-return/run.sql': '',
  'cases/stock/[odd]/expected/a.txt': '',
  'cases/tax/suite.mjs': '',
  'cases/tax/stock/fixtures/t.csv': '',
  'cases/tax/cafe\u0301/case.json': { tags: ['slow'] },
  'cases/tax/old/year-end/case.json': {},
  'cases/unused/suite.ts': '',
});
const root = realpathSync(shop.root);
const STOCK = ['stock/[odd]', 'stock/sale', 'stock/sale-return'];
const ALL = [...STOCK, 'tax/cafe\u0301', 'tax/stock'];

function select(request, from = root) {
  return planRun(projectAt(from, {}), { filters: [], ...request }).cases.map(({ id }) => id);
}

test('the root is the nearest folder upward that holds cases/', () => {
  assert.equal(findRoot(undefined, shop.path('cases/stock/sale')), root);
  assert.equal(findRoot('../..', shop.path('cases/stock')), root);
  assert.throws(() => findRoot('stock', shop.path('cases')), /no cases\/ folder/);
});

test('a case is a folder in a suite that holds one of the four marks', () => {
  assert.deepEqual(select({}), ALL);
  assert.deepEqual(overlooked(root, findCases(root)), [
    'cases/unused has no cases.',
    'cases/tax/old/year-end/case.json is not run: a case is a folder directly in its suite.',
  ]);
});

test('a filter is an id, a suite, a path or a glob before it is a part of an id', () => {
  const meanings = {
    'stock/sale': ['stock/sale'],
    stock: STOCK,
    'stock/': STOCK,
    'stock/[odd]': ['stock/[odd]'],
    'cases/stock/sale/': ['stock/sale'],
    './cases/stock/sale/case.json': ['stock/sale'],
    [shop.path('cases/stock/sale')]: ['stock/sale'],
    'cases/stock/suite.ts': STOCK,
    'golden/stock/sale.txt': ['stock/sale'],
    cases: ALL,
    '*/s*': ['stock/sale', 'stock/sale-return', 'tax/stock'],
    '*-return': ['stock/sale-return'],
    sale: ['stock/sale', 'stock/sale-return'],
    'caf\u00e9': ['tax/cafe\u0301'],
  };
  for (const [filter, ids] of Object.entries(meanings)) assert.deepEqual(select({ filters: [filter] }), ids, filter);
  assert.deepEqual(select({ filters: ['tax/stock', 'stock', 'sale'] }), [...STOCK, 'tax/stock']);
});

test('a filter or tag that selects nothing is refused, even beside one that does', () => {
  assert.throws(() => select({ filters: ['tax', 'stock/sael'] }), /"stock\/sael"\. Did you mean "stock\/sale"/);
  assert.throws(() => select({ filters: [''] }), /No case matches/);
  assert.throws(() => select({ filters: ['stock/notes'] }), /holds case\.json/);
  assert.throws(() => select({ tags: ['slow', 'quik'] }), /Did you mean "quick"/);
  assert.deepEqual(select({ tags: ['slow', 'quick'] }), ['stock/sale', 'tax/cafe\u0301']);
});

test('a case that cannot be read is still selected, so that its error shows', () => {
  const broken = project({ 'cases/s/a/case.json': '{"tags": ["quick"', 'cases/s/b/case.json': {} });
  symlinkSync(broken.path('gone'), broken.path('cases/s/link'), 'junction');
  assert.deepEqual(select({ tags: ['quick'] }, broken.root), ['s/a', 's/link']);
});

test('every case is in exactly one shard, and shards differ in size by one at most', () => {
  for (let count = 1; count <= ALL.length + 2; count++) {
    const shards = Array.from({ length: count }, (_, n) => select({ shard: { index: n + 1, count } }));
    assert.deepEqual(shards.flat().sort(), ALL);
    assert.ok(shards[0].length - shards.at(-1).length <= 1);
  }
});
