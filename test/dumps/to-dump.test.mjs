import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { stageNameProblem } from '../../dist/dumps/stage-name.js';
import { toDump } from '../../dist/dumps/to-dump.js';

test('rows are a table, with columns in the order first seen', () => {
  const rows = [
    { id: 1n << 70n, at: new Date(0), tags: { z: [1], a: null } },
    { note: '', id: undefined, constructor: true, bytes: Buffer.from([1, 255]) },
  ];
  assert.deepEqual(toDump(rows), {
    kind: 'table',
    source: 'code',
    columns: ['id', 'at', 'tags', 'note', 'constructor', 'bytes'],
    rows: [
      ['1180591620717411303424', '1970-01-01T00:00:00.000Z', '{"a":null,"z":[1]}', null, null, null],
      [null, null, null, '', 'true', '\\x01ff'],
    ],
  });
});

test('text is kept, and anything else is indented JSON with sorted keys', () => {
  assert.equal(toDump('  as is \n\n').text, '  as is \n\n');
  assert.equal(toDump([]).text, '[]');
  assert.equal(toDump([{}, {}]).text, '[\n  {},\n  {}\n]');
  assert.equal(toDump({ b: [1], a: {} }).text, '{\n  "a": {},\n  "b": [\n    1\n  ]\n}');
  assert.equal(toDump(JSON.parse('{"__proto__":1}')).text, '{\n  "__proto__": 1\n}');
});

test('any JSON value reads back from its dump', () => {
  const property = fc.property(fc.jsonValue(), (value) => {
    assert.deepEqual(JSON.parse(toDump({ value }).text), JSON.parse(JSON.stringify({ value })));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('values that JSON.stringify would make alike stay apart', () => {
  class Money {
    #cents;
    constructor(cents) {
      this.#cents = cents;
      this.currency = 'EUR';
    }
    get cents() {
      return this.#cents;
    }
  }
  class Code {
    #text;
    constructor(text) {
      this.#text = text;
    }
    toString() {
      return this.#text;
    }
  }
  const makers = [
    (n) => new Map([[n, 'x']]),
    (n) => new Set([n]),
    (n) => new Error(`e${n}`),
    (n) => new Error('wrapped', { cause: n }),
    (n) => new RegExp(`r${n}`),
    (n) => new URLSearchParams({ n }),
    (n) => new Uint8Array([n]).buffer,
    (n) => new Float64Array([n]),
    (n) => new Money(n),
    (n) => new Code(`c${n}`),
    (n) => 2n ** 64n + BigInt(n),
    (n) => ({ toJSON: () => `${n}.50` }),
  ];
  const values = [...makers.flatMap((make) => [make(1), make(2)]), null, {}, NaN, Infinity, -Infinity, new Date(NaN)];
  for (const wrap of [(value) => value, (value) => ({ value }), (value) => [{ value }], (value) => [{ in: [value] }]]) {
    const dumps = new Set(values.map((value) => JSON.stringify(toDump(wrap(value)))));
    assert.equal(dumps.size, values.length, String(wrap));
  }
});

test('what cannot be dumped is refused, with the place', () => {
  const order = { lines: [{}] };
  order.lines[0].order = order;
  assert.throws(() => toDump(order), /value\.lines\[0\]\.order is a cyclic reference to value\./);
  assert.throws(() => toDump([{ order }]), /value\[0\]\.order\.lines\[0\]\.order is a cyclic/);
  assert.throws(() => toDump({ rows: Promise.resolve([]) }), /value\.rows is a promise/);
  assert.throws(() => toDump({ seen: new WeakSet() }), /WeakSet with no field.*toJSON/);
  assert.throws(() => toDump(new Map().keys()), /Array\.from/);
  const nested = (depth, wrap) => Array.from({ length: depth }).reduce(wrap, 0);
  assert.ok(toDump(nested(1000, (inner) => ({ inner }))).text.includes('"inner": 0'));
  assert.throws(() => toDump(nested(50_000, (inner) => [inner])), /more than 1000 levels/);
  assert.throws(() => toDump(nested(200, (inner) => [inner, inner])), /limit/);
});

test('an object that occurs twice is not a cycle', () => {
  const unit = { name: 'kg' };
  assert.deepEqual(JSON.parse(toDump({ a: unit, b: unit }).text), { a: unit, b: unit });
});

test('a stage name must be a file name on every system', () => {
  for (const name of ['layers', '2 - cost layers', 'żółć', 'v1.2', 'console', '__proto__']) {
    assert.equal(stageNameProblem(name), null);
  }
  const bad = ['', '..', '../up', 'a/b', 'a\\b', 'c:', 'why?', 'NUL', 'com1.x', 'end.', ' x', 'a\nb', 'é'.repeat(120)];
  for (const name of bad) assert.match(stageNameProblem(name), /not a portable file name/, name);
  assert.match(stageNameProblem(7), /must be a string/);
});
