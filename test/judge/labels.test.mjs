import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { toDump } from '../../dist/dumps/to-dump.js';
import { project, suite } from '../support/project.mjs';
import { court, GOLDEN, query, said, text } from './trial.mjs';

/** Distinct UUIDs whose order depends on the run. */
const uuid = (number, run = 0) => {
  const scrambled = ((number + 1) * (2_654_435_761 + 2 * run * 40_503)) % 2 ** 32;
  return `${scrambled.toString(16).padStart(8, '0')}-0000-4000-8000-${String(run).padStart(12, '0')}`;
};

function blessed(result, options) {
  const here = court();
  const { warnings } = here.bless({ result, compare: { '*': options } });
  return { text: here.read(GOLDEN), warnings };
}

test('a path reaches through objects and arrays, and leaves the rest of the text as it was', () => {
  const invoice = {
    id: 7,
    took: 3,
    rate: Number.NaN,
    lines: [{ id: 8, of: 7, took: 4 }, { id: null, took: 5 }, { took: 6 }],
  };
  const expected = {
    id: '<id 1>',
    lines: [{ id: '<id 2>', of: '<id 1>' }, { id: null }, {}],
    rate: Number.NaN,
    took: 3,
  };
  const options = { relabel: ['**.id', 'lines.of'], omit: ['lines.took'] };
  assert.equal(blessed(toDump(invoice), options).text, `${toDump(expected).text}\n`);
  assert.equal(blessed(text('{"id":1,"a":{"id":2}}'), { omit: ['$.id'] }).text, '{"a":{"id":2}}\n');
  assert.equal(blessed(text('[[1,2],[3,4]]'), { omit: ['*.0'] }).text, '[[2],[4]]\n');
  assert.equal(blessed(text('{"id": 1 and prose'), { omit: ['**.id'] }).text, '{"id": 1 and prose\n');
});

test('a path starts at a column, and rows are sorted without what it hides', () => {
  const rows = query(
    ['id', 'doc', 'a.b'],
    ['x', '{"ids": ["y", "z"], "at": 1, "n": 12345678901234567890.10}', '1'],
    ['y', '{"ids": ["x", "z"], "at": 2, "n": 0.10}', '2'],
  );
  const lines = [
    'id | doc',
    '<id 1> | {"ids": ["<ids 1>", "<ids 2>"], "n": 0.10}',
    '<ids 1> | {"ids": ["<id 1>", "<ids 2>"], "n": 12345678901234567890.10}',
  ];
  assert.equal(blessed(rows, { relabel: ['**.id', 'doc.ids'], omit: ['doc.at', 'a.b'] }).text, `${lines.join('\n')}\n`);
});

test('a bare name that matches only nested fields changes nothing, and its path is offered', () => {
  const nested = blessed(toDump({ lines: [{ id: 8 }] }), { relabel: ['id'] });
  assert.match(nested.text, /"id": 8/);
  assert.match(nested.warnings.join(), /relabel names "id".* Give its path, 'lines\.id', or '\*\*\.id'/);
  assert.match(blessed(query(['doc'], ['{"at": 1}']), { omit: ['at'] }).warnings.join(), /'doc\.at'/);
  assert.deepEqual(blessed(query(['id', 'doc'], ['1', '{"id": 1}']), { relabel: ['id'], omit: ['at'] }).warnings, []);
});

test('UUIDs in cells, JSON and text give one file, whatever their values and the order of the rows', () => {
  const bill = fc.record({ total: fc.integer({ min: 1, max: 3 }), lines: fc.array(fc.nat(2), { maxLength: 2 }) });
  const filesOf = (bills, run) => {
    const inRunOrder = (rows) => (run === 0 ? rows : rows.toReversed());
    const billRows = bills.map(({ total }, at) => [`bill-${uuid(at, run)}`, String(total)]);
    const lineRows = bills.flatMap(({ lines }, at) => lines.map((n) => [`{"of": "${uuid(at, run)}"}`, String(n)]));
    const results = {
      bills: query(['name', 'total'], ...inRunOrder(billRows)),
      lines: query(['doc', 'n'], ...inRunOrder(lineRows)),
      log: text(`sent ${uuid(0, run).toUpperCase()}`),
    };
    const here = court();
    here.bless({ results, compare: { '*': { uuids: true } } });
    return here.read(GOLDEN);
  };
  const property = fc.property(fc.array(bill, { minLength: 1, maxLength: 6 }), (bills) => {
    assert.equal(filesOf(bills, 1), filesOf(bills, 0));
    assert.doesNotMatch(filesOf(bills, 0), /-4000-/);
  });
  fc.assert(property, { seed: 17, numRuns: 60 });
});

/** Twenty invoices with two lines each. `edit` changes them before they are dumped. */
function invoices(run, edit = () => {}) {
  const bills = Array.from({ length: 20 }, (_, at) => ({ id: uuid(at, run), total: 10 * (at + 1), customer: at + 1 }));
  const lines = bills.flatMap(({ id, customer }) => ['a', 'b'].map((item) => ({ id, item: item + customer })));
  edit(bills, lines);
  const tableOf = (rows) => query(Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(String)));
  return { stages: { lines: tableOf(lines) }, result: tableOf(bills), compare: { '*': { uuids: true } } };
}

function afterEdit(edit) {
  const here = court();
  here.bless(invoices(0));
  return here.judge(invoices(1, edit));
}

test('one changed total is one changed row, although it renumbers every label', () => {
  const here = court();
  const billsFirst = ({ stages, result, compare }) => ({ stages: { bills: result }, result: stages.lines, compare });
  here.bless(billsFirst(invoices(0)));
  const report = here.judge(billsFirst(invoices(1, (bills) => Object.assign(bills[0], { total: 999 }))));
  const [bills, lines] = report.problems.map(({ diffs }) => diffs[0]);
  assert.deepEqual([bills.changed, bills.added, bills.removed, bills.changedColumns], [1, 0, 0, ['total']]);
  assert.deepEqual([lines.note, lines.added, lines.removed], ['the same, but for the numbers of its labels', 0, 0]);
});

test('a link that now leads elsewhere is shown, alone or beside another change', () => {
  const swap = (_, lines) => {
    [lines[0].id, lines[2].id] = [lines[2].id, lines[0].id];
  };
  assert.match(said(afterEdit(swap)), /lines\.txt:\d+: 2 rows changed\n {2}id=<uuid \d+> {3}item {2}a1 → a2\n/);
  const both = afterEdit((bills, lines) => {
    swap(bills, lines);
    bills[9].total = 999;
  });
  assert.match(said(both), /lines\.txt:\d+: 2 rows changed\n {2}id=<uuid \d+> {3}item {2}a1 → a2\n/);
  assert.match(said(both), /total {2}100 → 999/);
});

test('a new row is one added row', () => {
  const report = afterEdit((bills, lines) => {
    bills.push({ id: uuid(50, 1), total: 5, customer: 0 });
    lines.push({ id: uuid(50, 1), item: 'a0' });
  });
  const counts = report.problems.map(({ diffs: [{ changed, added, removed }] }) => [changed, added, removed]);
  assert.deepEqual(counts, [
    [0, 1, 0],
    [0, 1, 0],
  ]);
});

test('UUIDs that the schema, any kind of fixture or the params spell are kept, and those of defaults are not', () => {
  const given = [0, 1, 2, 3, 4, 5].map((number) => uuid(number));
  const app = project({
    'schema.sql': `create table t (n int, id uuid default gen_random_uuid()); insert into t values (0, '${given[0]}'), (6, default);`,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', compare: { '*': { uuids: true } },
      run: { sql: 'insert into t values (5, :id); table t' }`),
    'cases/s/fixtures/t.csv': `n,id\n1,{${given[1].toUpperCase().replaceAll('-', '')}}\n`,
    'cases/s/a/fixtures/t.copy': `n\tid\n2\t${given[2]}\n`,
    'cases/s/a/fixtures/rows.sql': `insert into t values (3, '${given[3]}'), (7, default);`,
    'ids.ts': `export const id = '${given[4]}';`,
    'cases/s/a/fixtures/rows.ts': `import { dataset } from 'goldstage'; import { id } from '../../../../ids';
      export const t = dataset('t', { row: { n: 4, id } });`,
    'cases/s/a/case.json': { params: { id: given[5] } },
  });
  assert.deepEqual(app.run('--update').exits(0).case('s/a').warnings, []);
  const rows = [...given, '<uuid 1>', '<uuid 2>'].map((id, n) => `${n} | ${id}\n`);
  assert.equal(app.read('golden/s/a.txt'), `n | id\n${rows.join('')}`);
});
