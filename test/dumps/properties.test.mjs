import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { goldenText } from '../../dist/dumps/golden-file.js';
import { storedText } from '../../dist/dumps/stored-text.js';
import { formatLine, parseLine } from '../../dist/dumps/table-line.js';
import { describeDiff, summariseDiff } from '../../dist/judge/describe-diff.js';
import { diffGolden } from '../../dist/judge/diff/diff-dump.js';
import { renderExecution } from '../../dist/judge/render-execution.js';
import { court, execution, GOLDEN, query, table, text } from '../judge/trial.mjs';

const check = (numRuns, ...property) => fc.assert(fc.property(...property), { seed: 20, numRuns });

const PIECES = ['', ' ', '|', ' | ', '"', '\\', '#', '## ', '\\## ', 'NULL', '\n', '\r', '\r\n', '\t', '\0', '\ufeff'];
const MORE = [
  '\ud800',
  '\udc00',
  '\u2028',
  '\x85',
  '<<<<<<< ours',
  '=======',
  '1',
  '1.0',
  '-0',
  '10',
  '1e1',
  'a',
  '😀',
];
const tricky = fc.array(fc.constantFrom(...PIECES, ...MORE), { maxLength: 4 }).map((pieces) => pieces.join(''));
const anyText = fc.oneof({ weight: 4, arbitrary: tricky }, fc.string({ unit: 'binary', maxLength: 4 }));
const cell = fc.option(anyText);
const exactly = (length, item) => fc.array(item, { minLength: length, maxLength: length });
const tables = fc
  .nat(3)
  .chain((width) => fc.tuple(exactly(width, anyText), fc.array(exactly(width, cell), { maxLength: 5 })))
  .map(([columns, rows]) => table(columns, ...rows));
const texts = fc.array(anyText, { maxLength: 5 }).map((lines) => text(lines.join('\n')));
const dumps = fc.oneof(tables, texts);

const render = (trial, options = {}) => renderExecution(execution(trial), { '*': options }).results;
const throughDisk = (content) => storedText(Buffer.from(content).toString());
const stored = (trial, options) => throughDisk(goldenText(render(trial, options)));

test('any table survives being dumped and read back', () => {
  check(1500, tables, (dump) => {
    const lines = stored({ result: dump }).split('\n').slice(0, -1);
    assert.deepEqual(lines.map(parseLine), structuredClone([dump.columns, ...dump.rows]));
  });
});

test('two different tables never compare equal, and the difference can be seen', () => {
  const edits = fc.constantFrom(
    (rows, value) => rows.map((row, index) => (index === 0 ? row.map((old, at) => (at === 0 ? value : old)) : row)),
    (rows) => rows.slice(1),
    (rows) => [...rows, ...rows.slice(0, 1)],
    (rows) => rows.toReversed(),
    (rows) => rows.map((row) => row.toReversed()),
  );
  const near = fc.tuple(tables, edits, cell).map(([a, edit, value]) => [a, table(a.columns, ...edit(a.rows, value))]);
  check(3000, fc.oneof(near, fc.tuple(tables, tables)), fc.boolean(), ([a, b], sections) => {
    const trial = (dump) => (sections ? { results: { one: dump, two: a } } : { result: dump });
    const diffs = diffGolden(stored(trial(a)), render(trial(b)));
    assert.equal(diffs.length === 0, isDeepStrictEqual(structuredClone(a), structuredClone(b)));
    for (const diff of diffs) assert.ok(diff.note !== null || describeDiff(diff).length > 0);
  });
});

test('text cannot pose as the start of another section', () => {
  check(1500, texts, texts, texts, texts, (a, b, c, d) => {
    const same = storedText(a.text) === storedText(c.text) && storedText(b.text) === storedText(d.text);
    assert.equal(
      diffGolden(stored({ results: { x: a, y: b } }), render({ results: { x: c, y: d } })).length === 0,
      same,
    );
  });
  const posing = stored({ results: { x: text('1\n\n## y\n\\## z') } });
  assert.equal(posing, '## x\n1\n\n\\## y\n\\\\## z\n');
});

test("a query's dump does not depend on the order of its rows", () => {
  const shuffled = tables.chain((dump) =>
    fc.tuple(fc.constant(dump), fc.shuffledSubarray(dump.rows, { minLength: dump.rows.length })),
  );
  check(1500, shuffled, ([{ columns, rows }, others]) => {
    assert.equal(stored({ result: query(columns, ...rows) }), stored({ result: query(columns, ...others) }));
  });
});

test('labels depend neither on the random values nor on the order of rows', () => {
  const rows = fc.array(fc.tuple(fc.nat(5), fc.nat(2)), { maxLength: 12 });
  const both = rows.chain((list) => fc.tuple(fc.constant(list), fc.shuffledSubarray(list, { minLength: list.length })));
  const dump = (list, token) => query(['token', 'kind'], ...list.map(([id, kind]) => [token(id), String(kind)]));
  check(1500, both, both, (early, late) => {
    const golden = (side, token) =>
      stored({ results: { early: dump(early[side], token), late: dump(late[side], token) } }, { relabel: ['token'] });
    assert.equal(
      golden(0, (id) => `t${id}`),
      golden(1, (id) => `u${9 - id}`),
    );
  });
});

test('a change in a later dump does not move the labels of an earlier one', () => {
  const dump = fc
    .array(fc.tuple(fc.constantFrom(...'pqrs'), fc.constantFrom('1', '2')), { maxLength: 8 })
    .map((rows) => query(['token', 'kind'], ...rows));
  check(1500, dump, dump, dump, dump, (a, b, ...lasts) => {
    const [one, other] = lasts.map((last) => render({ results: { a, b, last } }, { relabel: ['token'] }).slice(0, 2));
    assert.deepEqual(one, other);
  });
});

test('a run straight after an update passes, also after a checkout with CRLF and a BOM', () => {
  const here = court();
  check(250, fc.array(dumps, { minLength: 1, maxLength: 3 }), dumps, fc.boolean(), (parts, last, sections) => {
    const trial = { stages: { parts }, ...(sections ? { results: { a: parts[0], b: last } } : { result: last }) };
    assert.equal(here.bless(trial).status, 'pass');
    assert.deepEqual(here.judge(trial).problems, []);
    here.write({ [GOLDEN]: `\ufeff${here.read(GOLDEN).replaceAll('\n', '\r\n')}` });
    assert.deepEqual(here.bless(trial).updated, []);
  });
});

test('the parser accepts only what the writer writes', () => {
  check(4000, fc.array(anyText, { maxLength: 4 }), (pieces) => {
    const line = pieces.join(' | ');
    const cells = parseLine(line);
    if (cells !== null) assert.equal(formatLine(cells), line);
  });
  for (const line of ['"open', '"a"b', '"plain"', 'a |b', 'a | ', ' a', '"\\q"'])
    assert.equal(parseLine(line), null, line);
});

test('a damaged golden file is always a mismatch with something to show, never a crash', () => {
  check(4000, tables, dumps, fc.nat(), fc.nat(3), anyText, fc.boolean(), (a, b, place, cut, junk, tolerant) => {
    const tolerance = tolerant ? Object.fromEntries(a.columns.map((column) => [column, 0])) : {};
    const results = render({ results: { a, b } }, { tolerance });
    const whole = goldenText(results);
    const at = place % whole.length;
    const damaged = throughDisk(whole.slice(0, at) + junk + whole.slice(at + cut));
    const diffs = diffGolden(damaged, results);
    if (!tolerant) assert.equal(diffs.length === 0, damaged === whole);
    for (const diff of diffs) assert.ok(summariseDiff(diff) !== '' && diff.line >= 1);
  });
});
