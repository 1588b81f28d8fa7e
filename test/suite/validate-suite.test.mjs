import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseInstant } from '../../dist/suite/instant.js';
import { validateSuite } from '../../dist/suite/validate-suite.js';

const run = () => 'ok';
const validate = (keys) => validateSuite({ run, schema: 'schema.sql', ...keys }, 'cases/s/suite.ts');

test('only run is required, and the rest has defaults', () => {
  const suite = validateSuite({ run, role: undefined }, 'suite.ts');
  assert.deepEqual(suite.run, { kind: 'function' });
  assert.deepEqual([suite.schema, suite.results, suite.role, suite.now], [null, null, null, null]);
  assert.deepEqual([suite.timeoutMs, suite.isolation, suite.foreignKeys], [60_000, 'auto', 'check']);
});

test('every spelling of schema and run comes to one form', () => {
  assert.deepEqual(validate({}).schema, { kind: 'files', files: ['schema.sql'], skip: [] });
  assert.deepEqual(validate({ schema: ['a', 'b'] }).schema.files, ['a', 'b']);
  assert.deepEqual(validate({ schema: { files: 'a', skip: [/x/gi] } }).schema.skip, [/x/i]);
  const tool = validate({ schema: { files: undefined, command: ['make'], inputs: 'db/**' } });
  assert.deepEqual(tool.schema, { kind: 'command', command: ['make'], inputs: ['db/**'] });
  assert.deepEqual(validate({ run: { sql: undefined, file: 'a.sql' } }).run, { kind: 'file', file: 'a.sql' });
  assert.deepEqual(validate({ run: { command: 'make' } }).run, {
    kind: 'command',
    command: 'make',
    cwd: null,
    clock: 'real',
  });
});

test('a validated suite is plain data, with no function left in it', () => {
  const suite = validate({
    result: { rows: 'table t', total: run },
    stages: {
      early: { query: 'table t', beforeStatement: /^update/g },
      late: { query: 'table t', afterWriteTo: 't', every: true },
    },
    compare: { '*': { ordered: true }, rows: { ordered: undefined, scrub: [[/\d/g, 'N']] } },
    settings: { jit: false, work_mem: 4096 },
    env: () => ({}),
    now: new Date(0),
  });
  assert.deepEqual(structuredClone(suite), suite);
  assert.deepEqual(suite.results, [
    { name: 'rows', sql: 'table t' },
    { name: 'total', sql: null },
  ]);
  assert.deepEqual(suite.taps, [
    { stage: 'early', query: 'table t', every: false, when: 'before', on: 'statement', pattern: /^update/ },
    { stage: 'late', query: 'table t', every: true, when: 'after', on: 'write', table: 't' },
  ]);
  assert.deepEqual(suite.compare.rows, { scrub: [[/\d/g, 'N']] });
  assert.deepEqual([suite.settings, suite.now], [{ jit: 'false', work_mem: '4096' }, '1970-01-01T00:00:00.000Z']);
});

const MISTAKES = [
  [{ run: undefined }, /run is missing/],
  [{ run: 'select 1' }, /run must be a function, \{ sql \}/],
  [{ run: Promise.resolve() }, /not a Promise/],
  [{ run: { sql: 'select 1', command: 'true' } }, /run has sql and command/],
  [{ run: { sql: 'select 1', cwd: '.' } }, /run\.cwd goes only with run\.command/],
  [{ invariant: {} }, /invariant is not a known key\. Did you mean "invariants"/],
  [{ constructor: 1 }, /constructor is not a known key/],
  [{ invariants: new Map([['a', 'select 1']]) }, /invariants must be an object, not a Map/],
  [{ invariants: { 'never negative': undefined } }, /invariants\["never negative"\] must be SQL or a function/],
  [{ compare: { '*': { tolerance: { v: { relativ: 1 } } } } }, /\["\*"\]\.tolerance\.v\.relativ .* "relative"/],
  [{ compare: { a: { tolerance: { v: Infinity } } } }, /tolerance\.v must be a number/],
  [{ compare: { a: { scrub: [/x/, 'y'] } } }, /scrub\[0\] must be a pair/],
  [{ stages: { a: { query: 'table t' } } }, /stages\.a needs one of beforeWriteTo/],
  [{ stages: { a: { query: 'table t', beforeStatement: 'update' } } }, /must be a regular expression/],
  [{ stages: { '../up': { query: 'table t', afterWriteTo: 't' } } }, /In stages: .*\.\.\/up/],
  [{ result: { 'two\nlines': 'table t' } }, /must be one line/],
  [{ schema: { command: 'make' } }, /schema\.command goes only with schema\.inputs/],
  [{ schema: [] }, /not an empty list/],
  [{ schema: undefined, run: { sql: 'select 1' } }, /run\.sql is SQL, but a suite without schema/],
  [{ schema: undefined, invariants: { sane: 'select 1' } }, /invariants\.sane is SQL/],
  [{ isolation: 'databse' }, /Did you mean "database"/],
  [{ mask: { 'a.b': 'emial' } }, /Did you mean "email"/],
  [{ links: [{ from: 'a(b)' }] }, /links\[0\]\.to is missing/],
  [{ timeoutMs: 2 ** 31 }, /timeoutMs must be/],
  [{ postgres: '16' }, /postgres must be a major version/],
  [{ now: '01/02/2024' }, /now must be .*ISO 8601/],
];

test('each kind of mistake is named with its place', () => {
  for (const [keys, message] of MISTAKES) assert.throws(() => validate(keys), { name: 'SetupError', message });
  assert.throws(() => validateSuite(undefined, 'suite.ts'), /suite\.ts has no default export/);
  assert.throws(() => validateSuite(run, 'suite.ts'), /exports a function/);
});

test('all mistakes are reported together', () => {
  const threeLines = /^(cases\/s\/suite\.ts: .*\n){2}cases\/s\/suite\.ts: .*$/;
  assert.throws(() => validate({ role: 1, skip: 'mail', teardwon: run }), { message: threeLines });
});

test('a time is UTC unless it says otherwise, and must exist', () => {
  const read = {
    '2024-02-29': '2024-02-29T00:00:00Z',
    '2024-03-01 08:30': '2024-03-01T08:30:00Z',
    '2024-03-01 08:30:15.123456+02': '2024-03-01T08:30:15.123456+02:00',
    '2024-03-01T08:30:15-0330': '2024-03-01T08:30:15-03:30',
  };
  for (const [written, meant] of Object.entries(read)) assert.equal(parseInstant(written), meant);
  for (const written of ['2023-02-29', '2024-13-01', '2024-01-01T25:00', '2024-01-01T10:00+99', 'today', '']) {
    assert.equal(parseInstant(written), null, written);
  }
});
