import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { findCases } from '../../dist/suite/find-cases.js';
import { parseJson } from '../../dist/suite/parse-json.js';
import { readCase } from '../../dist/suite/read-case.js';
import { project } from '../support/project.mjs';

function read(content, name = 'case.json') {
  const { root } = project({ [`cases/s/a/${name}`]: content });
  return readCase(findCases(root).cases[0]);
}

const PLAIN = '{\n  "params": { "city": "Łódź", "rate": 1.10 },\n  "now": "2024-03-31"\n}\n';

test('case.json reads the same however an editor saved it', () => {
  const forms = [
    PLAIN,
    `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`,
    Buffer.from(`\ufeff${PLAIN}`, 'utf16le'),
    Buffer.from(`\ufeff${PLAIN}`, 'utf16le').swap16(),
    `// why\n${PLAIN.replace('1.10 }', '1.10, /* net */ }').replace('31"', '31",')}`,
    PLAIN.replace('{', '{ "$schema": "x", "tags": null,'),
  ];
  for (const form of forms) {
    const { invalid, params, now } = read(form);
    assert.deepEqual([invalid, params, now], [null, { city: 'Łódź', rate: 1.1 }, '2024-03-31T00:00:00Z']);
  }
  assert.deepEqual([read('').invalid, read('').params], [null, {}]);
});

test('what cannot be read rightly is refused with its line and cause', () => {
  const refusals = [
    ['{\n"params": {\n"id": 9007199254740993 } }', /:3: .*round 9007199254740993 .*as a string/],
    ['{"params": {"x": 0.12345678901234567891}}', /:1: .*round/],
    ['{"params": {"x": [1e999]}}', /:1: .*round/],
    ['{"params": {"x": 1e-999}}', /:1: .*round/],
    ['{"params": {},\r\n"params": {}}', /:2: "params" is given twice/],
    ['{\n"tags": []\n"params": {}}', /:3: a comma is missing/],
    ["{\n'params': {}}", /:2: .*double quotes/],
    ['{\u00a0"params": {}}', /:1: .*<U\+00A0>/],
    ['{"description": "C:\\data"}', /:1: .*backslash/],
    ['{\n<<<<<<< HEAD\n', /:2: .*merge conflict/],
    ['{"params": {', /:1: a closing \} is missing/],
    ['{"params": {"x": NaN}}', /:1: JSON has no NaN/],
    ['[]', /:1: the file must hold an object/],
    ['{\n"param": {},\n"tags": "slow"}', /:2: param .*Did you mean "params"\?\n.*:3: tags must be a list/],
    ['{"expectError": ""}', /:1: expectError must be/],
    ['{"now": "2024-02-30"}', /:1: now must be a real date/],
    [`{"params": ${'['.repeat(100_000)}`, /nested too deeply/],
  ];
  for (const [content, cause] of refusals) {
    const { invalid } = read(content);
    assert.match(invalid, /^cases\/s\/a\/case\.json:/);
    assert.match(invalid, cause);
  }
});

test('a case.json under a near name is refused, not overlooked', () => {
  for (const name of ['Case.json', 'case.json.txt', 'case.jsonc'])
    assert.match(read('{}', name).invalid, /named case\.json/);
});

test('a parameter may be named __proto__', () => {
  assert.deepEqual(Object.entries(read('{"params": {"__proto__": {"a": 1}}}').params), [['__proto__', { a: 1 }]]);
});

test('whatever JSON.stringify writes reads as JSON.parse reads it', () => {
  const agrees = (json) => assert.deepEqual(parseJson(json, 'f').value, JSON.parse(json));
  fc.assert(fc.property(fc.json({ stringUnit: 'binary' }), agrees), { seed: 1, numRuns: 500 });
});

test('damaged JSON is read, or refused with a line', () => {
  const survives = (at, length, inserted) => {
    try {
      parseJson(PLAIN.slice(0, at) + inserted + PLAIN.slice(at + length), 'f');
    } catch (error) {
      assert.match(`${error.name} ${error.message}`, /^SetupError f:\d+: /);
    }
  };
  fc.assert(fc.property(fc.nat(PLAIN.length), fc.nat(5), fc.string({ maxLength: 3 }), survives), {
    seed: 1,
    numRuns: 2000,
  });
});
