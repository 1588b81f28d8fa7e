import assert from 'node:assert/strict';
import { test } from 'node:test';
import { firstDifference } from '../../dist/judge/first-difference.js';
import { change, court, execution, GOLDEN, query, said, stageFile, table, text } from './trial.mjs';

function blessed(result, options = {}) {
  const here = court();
  here.bless({ result, compare: { result: options } });
  return here.read(GOLDEN);
}
const column = (make, ...cells) => make(['v'], ...cells.map((cell) => [cell]));

test('query rows are sorted: numbers exactly and by value, then text by code point, then NULL', () => {
  const sorted = ['-Infinity', '-10', '-2', '1.0', '1.00', '9', '1e+1', '9007199254740992', '09007199254740993'];
  sorted.push('1e999', 'Infinity', '0x1', 'B', 'NaN', 'a', '\uff5e', '😀', null);
  assert.equal(
    blessed(column(query, ...sorted.toReversed())),
    `v\n${sorted.map((cell) => cell ?? 'NULL').join('\n')}\n`,
  );
});

test('ordered overrides the default of either source', () => {
  assert.equal(blessed(column(table, '2', '1')), 'v\n2\n1\n');
  assert.equal(blessed(column(table, '2', '1'), { ordered: false }), 'v\n1\n2\n');
  assert.equal(blessed(column(query, '2', '1'), { ordered: true }), 'v\n2\n1\n');
});

test('duplicate rows, duplicate column names and the kinds of nothing are all kept', () => {
  const dump = query(['x', 'x'], [null, ''], [' ', 'NULL'], [' ', 'NULL']);
  assert.equal(blessed(dump), 'x | x\n" " | "NULL"\n" " | "NULL"\nNULL | ""\n');
});

test('omitted, relabelled and scrubbed values do not steer the sort', () => {
  const dump = query(
    ['at', 'token', 'log', 'n'],
    ['1', 'aaa', '1 ms', '2'],
    ['2', 'zzz', '9 ms', '1'],
    ['3', null, '5 ms', '3'],
  );
  assert.equal(
    blessed(dump, { omit: ['at'], relabel: ['token'], scrub: [[/\d+ ms/g, 'N ms']] }),
    'token | log | n\n<token 1> | N ms | 1\n<token 2> | N ms | 2\nNULL | N ms | 3\n',
  );
});

test('a value keeps its label across columns and stages, and each case starts anew', () => {
  const here = court();
  const trial = (id, [a, b]) => ({
    id,
    stages: { first: table(['id'], [a], [b]) },
    result: query(['parent'], [b], [a], [b]),
    compare: { '*': { relabel: ['id', 'parent'] } },
  });
  here.bless(trial('s/b', ['p', 'q']));
  here.bless(trial('s/a', ['y', 'x']));
  assert.equal(here.read(stageFile('first')), 'id\n<id 1>\n<id 2>\n');
  assert.equal(here.read(GOLDEN), 'parent\n<id 1>\n<id 2>\n<id 2>\n');
});

test("a name's options are laid over those of '*', and a misspelt column is a warning", () => {
  const here = court();
  const dump = table(['a', 'b', 'toString'], ['x1', 'x2', 'x3']);
  const compare = { '*': { omit: ['a'], scrub: [['x', 'y']] }, own: { omit: ['b'], key: ['aa'] } };
  const report = here.bless({ stages: { own: dump, constructor: dump }, compare });
  assert.equal(here.read(stageFile('own')), 'a | toString\ny1 | y3\n');
  assert.equal(here.read(stageFile('constructor')), 'b | toString\ny2 | y3\n');
  assert.deepEqual(report.warnings, ['compare.own.key names "aa", which is not a column. Did you mean "a"?']);
  assert.match(here.judge({ stages: { own: text('{}') }, compare }).warnings[0], /own\.key has no effect on text/);
  assert.deepEqual(here.judge({ stages: { own: text('[]') }, compare }).warnings, []);
});

test('a tolerance is inclusive, exact in decimal, and for numbers only', () => {
  const verdicts = [
    ['1.00', '1.01', 0.01, 'pass'],
    ['1.00', '1.0100000000000000001', 0.01, 'fail'],
    ['9007199254740992', '9007199254740993', 0.5, 'fail'],
    ['1.50', '1.5', 0, 'pass'],
    ['1e+21', '1.000000001e+21', { relative: 1e-9 }, 'pass'],
    ['1e+21', '1.000000002e+21', { relative: 1e-9 }, 'fail'],
    ['0', '1e-30', { relative: 0.5 }, 'fail'],
    ['1e999', '2e999', 1, 'fail'],
    ['0', null, 1, 'fail'],
    ['0', '', 1, 'fail'],
    ['1', 'NaN', 1, 'fail'],
    ['16', '0x10', 1, 'fail'],
  ];
  for (const [before, after, v, status] of verdicts) {
    const report = change(column(table, before), column(table, after), { tolerance: { v } });
    assert.equal(report.status, status, `${before} and ${after}`);
  }
});

test('noise that reorders sorted rows is tolerated, but each stored row answers for one row only', () => {
  const options = { tolerance: { x: 0.1, y: 0.1 } };
  const points = (...rows) => query(['x', 'y', 'name'], ...rows.map((row) => row.split(' ')));
  const status = (before, after, more) => change(before, after, { ...options, ...more }).status;
  assert.equal(status(points('1.00 0 a', '1.01 0 b'), points('1.02 0 a', '1.01 0 b')), 'pass');
  assert.equal(status(points('1.00 5 a', '1.01 9 a'), points('1.02 5 a', '1.01 9 a')), 'pass');
  assert.equal(status(points('1 0 a', '1 0 a', '5 0 a'), points('1 0 a', '5 0 a', '5 0 a')), 'fail');
  assert.equal(status(points('1 0 a', '2 0 b'), points('2 0 a', '1 0 b')), 'fail');
  assert.equal(status(points('1 0 a', '2 0 b'), points('2 0 b', '1 0 a'), { ordered: true }), 'fail');
});

test('a tolerance holds in a stage that is dumped again and in a section, and hides tolerated cells', () => {
  const here = court();
  const trial = (noise, n) => ({
    stages: { loop: [text('pass 1'), column(table, `1.${noise}`), column(table, `2.${noise}`)] },
    results: { sums: table(['id', 'v', 'n'], ['a', `3.${noise}`, n], ['b', `4.${noise}`, '0']) },
    compare: { '*': { tolerance: { v: 0.5 } } },
  });
  here.bless(trial(0, '7'));
  assert.equal(here.read(stageFile('loop')), 'pass 1\nv\n1.0\nv\n2.0\n');
  assert.deepEqual(here.bless(trial(4, '7')).updated, []);
  assert.equal(said(here.judge(trial(4, '8'))), `${GOLDEN}:3: sums: 1 row changed\n  id=a   n  7 → 8`);
  assert.equal(here.judge(trial(6, '7')).firstDivergence, 'loop');
});

test('two executions are compared under the same options', () => {
  const run = (v, more) => execution({ stages: { one: text('same'), ...more }, results: { r: column(query, v) } });
  const compare = { r: { tolerance: { v: 0.1 } } };
  assert.equal(firstDifference(run('1'), run('1.1'), compare), null);
  assert.match(firstDifference(run('1'), run('1.2'), compare).message, /result.*\n.*1 → 1\.2/);
  assert.equal(firstDifference(run('1'), run('1', { two: text('') }), compare).stage, 'two');
  assert.equal(firstDifference(run('1', { two: text('') }), run('2'), compare).stage, 'two');
});
