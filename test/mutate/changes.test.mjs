import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { parse, parsePlPgSQL } from 'libpg-query';
import { withChange } from '../../dist/commands/mutate/sql/changes/change.js';
import { droppedStatement } from '../../dist/commands/mutate/sql/changes/dropped-statement.js';
import { statementChanges } from '../../dist/commands/mutate/sql/changes/statement-changes.js';
import { bestPlaced, mutantOf, placesIn, wordingOf } from '../../dist/commands/mutate/sql/placed-sql.js';
import { scan } from '../../dist/sql/scan.js';
import { splitStatements } from '../../dist/sql/split.js';

function mutated(sql, ...kinds) {
  const changes = statementChanges(scan(sql)).filter(({ kind }) => kinds.length === 0 || kinds.includes(kind));
  return changes.map((change) => withChange(sql, change));
}

const EXPECTED = [
  ['Boundary', 'select a<-b, c >= d', ['select a<= -b, c >= d', 'select a<-b, c > d']],
  [
    'Boundary',
    'select a not between b and c',
    ['select a > b and a <= c', 'select a >= b and a < c'].map((sql) => `${sql.replace('a', 'not (a')})`),
  ],
  ['Negation', 'update t set a = b = c', ['update t set a = b <> c']],
  ['Negation', 'SELECT a IS NULL, NOT b', ['SELECT a IS NOT NULL, NOT b', 'SELECT a IS NULL, b']],
  ['Negation', 'select f(a => b), c ->> d, e <@ f, position(g in h)', []],
  ['Arithmetic', 'select t.*, count(*), a +-b', ['select t.*, count(*), a - -b', 'select t.*, count(*), a +b']],
  ['AndOr', 'select a between b and c and d', ['select a between b and c or d']],
  ['AndOr', 'select sum(a) over (rows between 1 preceding and current row)', []],
  [
    'DroppedCondition',
    'select from t where a is distinct from b or left(c, n) = d',
    ['select from t where false or left(c, n) = d', 'select from t where a is distinct from b or false'],
  ],
  ['DroppedCondition', 'delete from t where t.order returning a', ['delete from t where true returning a']],
  [
    'Join',
    'select from a join b using (x) left outer join c using (x) cross join d',
    [
      'select from a left join b using (x) left outer join c using (x) cross join d',
      'select from a join b using (x) join c using (x) cross join d',
    ],
  ],
  [
    'SortOrder',
    'select from t order by a desc nulls last, f(b) nulls first',
    [
      'select from t order by a asc nulls last, f(b) nulls first',
      'select from t order by a desc nulls last, f(b) desc nulls first',
    ],
  ],
  ['MinMax', 'select MIN(a), least(b, max)', ['select MAX(a), least(b, max)', 'select MIN(a), greatest(b, max)']],
  [
    'Rounding',
    'select round(a * b, 2)',
    ['select trunc(a * b, 2)', 'select (a * b)', 'select round(a * b, 3)', 'select round(a * b, 1)'],
  ],
  ['DroppedCoalesce', 'select a * coalesce(b - c, d)', ['select a * (b - c)']],
  [
    'DroppedDistinct',
    'select distinct on (a) count(distinct b), c is distinct from d',
    ['select  count(distinct b), c is distinct from d', 'select distinct on (a) count( b), c is distinct from d'],
  ],
  [
    'Union',
    'table a union table b union all table c',
    ['table a union all table b union all table c', 'table a union table b union table c'],
  ],
  [
    'OffByOne',
    'select 0.99, 0 limit 5',
    ['select 1.00, 0 limit 5', 'select 0.99, 1 limit 5', 'select 0.99, 0 limit 6', 'select 0.99, 0 limit 4'],
  ],
  [
    'OffByOne',
    'do $$ begin for i in 0..10 loop end loop; end $$',
    ['1..10', '0..11', '0..9'].map((range) => `do $$ begin for i in ${range} loop end loop; end $$`),
  ],
  ['OffByOne', 'select a::varchar(9), count(1), exists (select 1) group by 1 order by 2', []],
  ['DroppedStatement', "do 'begin a := ''x''; raise notice ''n''; end'", ["do 'begin null; raise notice ''n''; end'"]],
];

for (const [kind, sql, expected] of EXPECTED) {
  test(`${kind}: ${sql}`, () => assert.deepEqual(mutated(sql, kind), expected));
}

test('strings, comments, messages, definitions and dumps are left alone', () => {
  const untouched = [
    `select 'a >= 1 and b', $q$min(2)$q$, "a + b" /* c < 3 */ -- d or 4`,
    'create table t (a numeric(12, 2) check (a > 0))',
    'set work_mem = 64',
    `do $$ begin raise notice 'left: %', 1 + 2; assert 1 < 2, 'x';
     exception when no_data_found or too_many_rows then null; end $$`,
    `do $$ begin if current_setting('goldstage.active', true) = 'on' then
       perform goldstage.dump('s', 'select ' || 1); end if; end $$`,
  ];
  for (const sql of untouched) assert.deepEqual(mutated(sql), [], sql);
});

test("PostgreSQL's parser takes every mutant of the billing run, and each differs from it", async () => {
  const file = readFileSync(new URL('../../src/billing/bill-month.sql', import.meta.url), 'utf8');
  const [{ start, end }] = splitStatements(file);
  const sql = file.slice(start, end);
  const mutants = mutated(sql);
  assert.ok(mutants.length > 150 && !mutants.includes(sql));
  for (const mutant of mutants) await parsePlPgSQL(mutant);
});

test('a dropped write of a client keeps its parameters', async () => {
  const forms = {
    'update t set a = $1 returning a': 'update t set a = $1 where false returning a',
    'delete from t where a = $1 or b': 'delete from t where false and (a = $1 or b)',
    'insert into t (a) values ($1) on conflict do nothing':
      'insert into t (a) select $1 where false on conflict do nothing',
    'insert into t select $1 from u': 'insert into t select $1 from u limit 0',
  };
  for (const [sql, expected] of Object.entries(forms)) {
    const change = droppedStatement(scan(sql));
    assert.equal(withChange(sql, { ...change, pieces: change.keepingParameters }), expected);
    await parse(expected);
  }
});

const SENT = `select "Sum" from t where kind = 'a%' and day = '2024-01-01'::date and n >= 5 order by id`;
const SPELLINGS = {
  Python: `cur.execute("""select "Sum" from t\r\n  where kind = 'a%%' -- why\r\n and day = %(day)s and n >= %s order by id""")`,
  Java: `q = "select \\"Sum\\" from t\\n" +\n  "where kind = 'a%' and day = ? ";\nif (x) q += " and m > 1";\nq += " and n >= " + n + " order by id";`,
  JavaScript: `sql('select "Sum" from t where kind = \\'a%\\' ' + \`and day = \${day} and n >= \${f({ n })} order by id\`)`,
  shell: `psql -c "select \\"Sum\\" from t where kind = 'a%' and day = '$DAY'::date \\\n and n >= $1 order by id"`,
};

for (const [language, text] of Object.entries(SPELLINGS)) {
  test(`a statement is followed into ${language}, and what the program fills in is no mutant there`, () => {
    const placed = bestPlaced(placesIn({ name: 'program', language, text }, wordingOf(SENT)));
    const shown = (kind) =>
      statementChanges(scan(SENT))
        .filter((change) => change.kind === kind)
        .flatMap((change) => mutantOf(placed, change, null) ?? [])
        .map(({ start, end, replacement }) => text.slice(0, start) + replacement + text.slice(end));
    assert.deepEqual(shown('Boundary'), [text.replace('n >=', 'n >')]);
    assert.deepEqual(shown('SortOrder'), [text.replace('by id', 'by id desc')]);
    assert.deepEqual(shown('OffByOne'), []);
    assert.match(shown('DroppedCondition')[0], /where true/);
  });
}

test('a statement that only looks alike is not taken for it', () => {
  const text = SPELLINGS.shell.replace('order by id', 'order by day');
  assert.deepEqual([...placesIn({ name: 'program', language: 'shell', text }, wordingOf(SENT))], []);
});
