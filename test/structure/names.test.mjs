import assert from 'node:assert/strict';
import { test } from 'node:test';
import { exportsOf, sources } from './source.mjs';

/** Node gives a module's hooks their names. */
const NODE_HOOKS = ['initialize', 'resolve', 'load'];

test('one exported name means one thing', () => {
  const homes = new Map();
  for (const [file, text] of sources) {
    for (const name of exportsOf(file, text)) homes.set(name, [...(homes.get(name) ?? []), file]);
  }
  assert.ok(homes.has('defineSuite'));
  const declaredTwice = [...homes].filter(([name, files]) => files.length > 1 && !NODE_HOOKS.includes(name));
  assert.deepEqual(declaredTwice, []);
});
