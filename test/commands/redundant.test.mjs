import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { smallestCover } from '../../dist/commands/redundant/smallest-cover.js';
import { shapeOf } from '../../dist/sql/statement-shape.js';
import { needs } from '../support/programs.mjs';
import { cases, project, suite } from '../support/project.mjs';

const places = ({ unreached }) => unreached.map(({ file, line, endLine }) => `${file}:${line}-${endLine}`);

const FEE = `/** The fee, by weight. */
export function fee(kilos/*: number*/) {
  if (kilos < 0) {
    throw new Error('negative weight');
    // Nothing follows.
  }
  if (kilos > 1000) return 'freight';
  return kilos > 10 ? 'parcel' : 'letter';
}

export function unused() {
  return 'never';
}
`;

for (const [file, type] of [
  ['fee.ts', 'commonjs'],
  ['fee.ts', 'module'],
  ['fee.mjs', 'module'],
]) {
  test(`blocks of ${file} in a ${type} project are measured, and the smaller of two equal cases is kept`, () => {
    const post = project({
      'package.json': { type },
      [file]: file === 'fee.ts' ? FEE.replace('/*: number*/', ': number') : FEE,
      'cases/s/suite.ts': suite('run: ({ params }) => fee(params.kilos)', `import { fee } from '../../${file}';`),
      ...cases('s', { 'a-big': { kilos: 1 }, 'b-small': { kilos: 2 }, parcel: { kilos: 20 } }),
      'cases/s/a-big/fixtures/ballast': 'some bytes',
      'cases/s/refused/case.json': { params: { kilos: -1 }, expectError: 'negative' },
    });
    const { report } = post.run('redundant').exits(0).prints(`${file}:7\n`);
    assert.deepEqual(report.keep, ['s/b-small', 's/parcel', 's/refused']);
    assert.deepEqual(report.redundant, [{ id: 's/a-big', coveredBy: ['s/b-small'] }]);
    assert.deepEqual(places(report), [`${file}:7-7`, `${file}:11-12`]);
  });
}

const ROUTINES = `create table log (n int);
create function classify(n int) returns text language plpgsql as $$
#variable_conflict use_variable
<<whole>>
declare
  word text := case when n = 0 then 'zero' end;
  touched int;
begin
  insert into log values (n), (n);
  get diagnostics touched = row_count;
  assert found and touched = 2 and current_date is not null;
  <<counting>>
  for step in 1..n loop
    continue counting when step < 3;
    case step when 3 then word := 'three';
              when 50 then word := 'fifty';
              else null; end case;
  end loop counting;
  begin
    perform 1 / n;
  exception when division_by_zero then
    return word;
  when others then
    raise;
  end;
  if (case when n < 0 then true end) then
    return 'negative';
  elsif n > 3 then return 'many';
  end if;
  return word;
end whole $$;
create function idle() returns int language plpgsql as 'begin return length(''x''); end';`;

test('statements inside PL/pgSQL are measured without changing what they do', () => {
  const shop = project({
    'schema.sql': ROUTINES,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'select classify(:n)' }`),
    ...cases('s', { zero: { n: 0 }, one: { n: 1 }, three: { n: 3 }, four: { n: 4 } }),
  });
  const { report } = shop.run('redundant', '--coverage-only').exits(0);
  assert.deepEqual(report.keep, ['s/four', 's/one', 's/zero']);
  const unreached = [16, 24, 26, 27, 32].map((line) => `schema.sql:${line}-${line}`);
  assert.deepEqual(places(report), unreached);
});

test("a command is measured by its statements' shapes; what errs or shows nothing is kept", needs('psql'), () => {
  const shop = project({
    'schema.sql': 'create table log (n int)',
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { command: 'psql -Xc "$GOLDSTAGE_PARAM_SQL"' }`),
    ...cases('s', {
      a: { sql: 'insert into log values (1)' },
      b: { sql: 'INSERT INTO log VALUES (-2), (null)' },
      c: { sql: 'table log' },
      d: { sql: 'oops' },
    }),
    'cases/blind/suite.ts': suite(`run: { command: 'echo hello' }`),
    ...cases('blind', { a: {}, b: {} }),
  });
  const { report } = shop.run('redundant', '--coverage-only').exits(2).prints('ERROR s/d');
  assert.deepEqual([report.keep, report.unmeasured], [['blind/a', 'blind/b', 's/a', 's/c', 's/d'], ['blind']]);
});

test('the only case that catches a mutant is kept, unless coverage alone is asked for', () => {
  const shop = project({
    'schema.sql': 'create function large(n int) returns boolean language sql as $$ select n >= 100 $$',
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'select large(:n)' }`),
    ...cases('s', { a50: { n: 50 }, b100: { n: 100 }, c500: { n: 500 }, d900: { n: 900 } }),
  });
  assert.deepEqual(shop.run('redundant', '--coverage-only').exits(0).report.keep, ['s/a50']);
  assert.deepEqual(shop.run('redundant').exits(0).report.keep, ['s/b100']);
});

const ARMS = {
  'schema.sql': `create type size as enum ('small', 'large');
create table sales (n int);
create table sized (size size);
create view bands as select case n
  when 1 then 'one'
  when 2 then 'two'
  else 'more' end as band from sales;
create function size_of(n int) returns size language sql as $$
  select case when n < 10 then 'small'::size
    else 'large' end $$;`,
  'job.sql': `insert into sales values (:n);
insert into sized values (size_of(:n));
select case when n < 0 then 'refund'
  else 'sale' end, count(*) from sales, bands where band > ''
group by case when n < 0 then 'refund' else 'sale' end;`,
  'job.ts': `export const job = async ({ db }) => (await db.query(\`select case when $1::int = 1 then 'a'
  else 'b' end\`, [1])).rows;`,
};

test('arms of CASE that no case takes are listed wherever they stand, and so are empty stages', () => {
  const stages = `{
    refunds: { afterWriteTo: 'sales', query: 'select * from sales where n < 0' },
    ones: { afterWriteTo: 'sales', query: 'select * from sales where n = 1' } }`;
  const shop = project({
    ...ARMS,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { file: 'job.sql' }, stages: ${stages}`),
    ...cases('s', { one: { n: 1 }, three: { n: 3 } }),
    'cases/t/suite.ts': suite(`schema: 'schema.sql', run: job`, `import { job } from '../../job.js';`),
    ...cases('t', { a: {} }),
  });
  const { report } = shop.run('redundant', '--coverage-only').exits(0).prints('stage refunds of s');
  assert.deepEqual(places(report), ['job.sql:3-3', 'job.ts:2-2', 'schema.sql:6-6', 'schema.sql:10-10']);
  assert.deepEqual(report.emptyStages, [{ suite: 's', stage: 'refunds' }]);
});

test('a shape ignores values, the length of lists and numbered savepoints, and nothing else', () => {
  assert.equal(
    shapeOf("select * from t where a in (1, 2, 3) and b = 'x'"),
    shapeOf('SELECT * FROM t WHERE a IN ($1) AND b = $2'),
  );
  assert.equal(shapeOf('savepoint sa_savepoint_1'), shapeOf('savepoint sa_savepoint_22'));
  assert.notEqual(shapeOf('table tier1'), shapeOf('table tier2'));
});

test('the cover is the smallest that trying every subset finds', () => {
  const candidate = fc.record({
    features: fc.uniqueArray(fc.nat(9), { minLength: 1, maxLength: 4 }).map((list) => new Set(list)),
    size: fc.nat(9),
  });
  const cost = (chosen) => chosen.reduce((sum, { size }) => sum + 1000 + size, 0);
  const covered = (chosen) => new Set(chosen.flatMap(({ features }) => [...features])).size;
  const isSmallest = (all) => {
    const subsets = Array.from({ length: 2 ** all.length }, (_, bits) => all.filter((_, at) => bits & (1 << at)));
    const least = Math.min(...subsets.filter((subset) => covered(subset) === covered(all)).map(cost));
    const found = smallestCover(all);
    assert.deepEqual([covered(found), cost(found)], [covered(all), least]);
  };
  fc.assert(fc.property(fc.array(candidate, { maxLength: 8 }), isSmallest), { seed: 6, numRuns: 300 });
});
