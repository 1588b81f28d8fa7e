import assert from 'node:assert/strict';
import { test } from 'node:test';
import { addScript } from '../../dist/commands/init/add-script.js';
import { project } from '../support/project.mjs';

test('the example passes at once, on either engine, and fails where it is changed', () => {
  const shop = project({ 'package.json': { type: 'module' } });
  shop.cli('init').exits(0).prints('npm run regress');
  assert.equal(JSON.parse(shop.read('package.json')).scripts.regress, 'goldstage');
  shop.cli().exits(0).prints('2 passed').omits('warning');
  shop.cli('--engine', 'embedded').exits(0).prints('2 passed');

  shop.edit('cases/example/invoice-order.ts', '? 10 :', '? 15 :');
  assert.equal(shop.run().exits(1).case('example/large-order').firstDivergence, 'discount');
});

test('init overwrites nothing', () => {
  const manifest = '{"scripts":{"regress":"make check"}}';
  const shop = project({ 'package.json': manifest, 'golden/example/small-order.txt': 'mine\n' });
  shop.cli('init').exits(0).prints('npx goldstage');
  assert.deepEqual([shop.read('package.json'), shop.read('golden/example/small-order.txt')], [manifest, 'mine\n']);

  const before = shop.write({ 'cases/example/suite.ts': '// mine' }).remove('cases/example/large-order').files();
  shop
    .cli('init')
    .exits(0)
    .prints(/kept +cases\/example/);
  assert.deepEqual(shop.files(), before);
});

test('init makes a package.json only outside any package, and stops at a broken one', () => {
  const shop = project();
  shop.cli('init').exits(0);
  assert.equal(JSON.parse(shop.read('package.json')).scripts.regress, 'goldstage');
  shop.cli('init', '--root', 'inner').exits(0);
  assert.deepEqual([shop.exists('inner/cases/example/suite.ts'), shop.exists('inner/package.json')], [true, false]);

  const broken = project({ 'package.json': '{ "name": ' });
  broken.cli('init').exits(3).prints('package.json is not valid JSON');
  assert.deepEqual(broken.files(), {});
});

test("the script is added in package.json's own formatting", () => {
  const edits = [
    [
      '{\n    "files": ["a", "b"],\n    "scripts": {\n        "test": "x"\n    }\n}\n',
      '{\n    "files": ["a", "b"],\n    "scripts": {\n        "test": "x",\n        "regress": "goldstage"\n    }\n}\n',
    ],
    [
      '\ufeff{\r\n\t"name": "a"\r\n}',
      '\ufeff{\r\n\t"name": "a",\r\n\t"scripts": {\r\n\t\t"regress": "goldstage"\r\n\t}\r\n}',
    ],
    [
      '{\n  "files": ["a", "b"]\n}\n',
      '{\n  "files": ["a", "b"],\n  "scripts": {\n    "regress": "goldstage"\n  }\n}\n',
    ],
    ['{\n  "scripts": {}\n}\n', '{\n  "scripts": {\n    "regress": "goldstage"\n  }\n}\n'],
    ['{\n  "scripts": { "test": "x" }\n}\n', '{\n  "scripts": { "test": "x", "regress": "goldstage" }\n}\n'],
    ['{"name":"a"}', '{"name":"a", "scripts": {"regress":"goldstage"}}'],
  ];
  for (const [before, after] of edits) assert.equal(addScript(before, 'regress', 'goldstage'), after);
});
