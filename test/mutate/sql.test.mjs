import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import Ajv from 'ajv';
import fc from 'fast-check';
import { mutantLike, mutantsOf } from '../support/mutants.mjs';
import { needs } from '../support/programs.mjs';
import { cases, project, suite } from '../support/project.mjs';

const STRYKER_SCHEMA = new URL(
  '../../node_modules/mutation-testing-report-schema/dist/src/mutation-testing-report-schema.json',
  import.meta.url,
);

const TABLES = `create table lots (id int primary key, cost numeric(8, 2), got date default current_date);
create table issued (cost numeric);
create function fee(n int) returns int language sql as 'select n - 9';
create function unused() returns int language sql as 'select 1 + 1';
create view starred as select * from lots where id < 9;
alter table lots add column note text;
`;
const CODE = `create or replace function fee(n int) returns int language sql immutable
  as 'select greatest(n, length(''ab''))';
create function doubled(n int) returns int language sql return n * 2;
create view cheap as select id, cost from lots where cost < 6;
create view oldest as
  select coalesce(cost, 0) as cost from lots
  order by id limit 1;
create function issue(n int) returns int language plpgsql as $$
begin
  if n >= 100 then
    raise exception 'too many: %', n + 0;
  elsif n < 0 then
    return n * 3;
  end if;
  update cheap set cost = cost + 1;
  insert into issued select cost from oldest where current_date - (current_date - n) is not null;
  return fee(1) + doubled(n);
end $$;
`.replaceAll('\n', '\r\n');
const STEPS = `\\set cap 50
insert into issued values (:n + :cap);
do $$ begin delete from issued where cost > 60; end $$;
select issue(:n);
`;

describe('routines, views and scripts', () => {
  const shop = project({
    'db/1.sql': TABLES,
    'db/2.sql': CODE,
    'steps.sql': STEPS,
    'cases/s/suite.ts': suite(`schema: 'db', run: { file: 'steps.sql' }, now: '2024-01-01T00:00:00Z',
      result: { issued: 'table issued', lots: 'select id, cost from starred', fee: 'select issue(3)' }`),
    'cases/s/fixtures/lots.csv': 'id,cost\n1,5\n2,7\n',
    ...cases('s', { one: { n: 1 }, two: { n: 20 } }),
    'cases/s/refused/case.json': { params: { n: 500 }, expectError: 'too many' },
  });
  const stored = () => shop.files('cases', 'golden', 'db', '.goldstage/last');
  let outcome;
  let mutants;
  const placeAndStatus = (code) => {
    const { file, line, status } = mutantLike(mutants, code);
    return `${file}:${line} ${status}`;
  };

  test('mutate changes no file, and leaves nothing to review', () => {
    shop.cli('--update').exits(0);
    const before = stored();
    outcome = shop.run('mutate', '--min-score', '99').exits(1).omits('WARNING');
    mutants = mutantsOf(outcome.report);
    assert.deepEqual(stored(), before);
    shop.cli('review').prints(/nothing|no differences/i);
  });

  test("the report is valid by Stryker's schema, and holds each file as it is", () => {
    const validate = new Ajv({ validateFormats: false }).compile(JSON.parse(readFileSync(STRYKER_SCHEMA, 'utf8')));
    assert.ok(validate(outcome.report), JSON.stringify(validate.errors));
    assert.equal(outcome.report.files['db/2.sql'].source, CODE);
  });

  test('each mutant stands in the definition that is in force, and only in code that a case uses', () => {
    assert.equal(placeAndStatus("least(n, length(''ab''))"), 'db/2.sql:2 Killed');
    assert.equal(placeAndStatus('n / 2'), 'db/2.sql:3 Killed');
    assert.equal(placeAndStatus('lots where cost >= 6'), 'db/2.sql:4 Killed');
    assert.equal(placeAndStatus('select cost as cost'), 'db/2.sql:6 Survived');
    assert.equal(placeAndStatus('id desc'), 'db/2.sql:7 Killed');
    assert.equal(placeAndStatus('n > 100'), 'db/2.sql:10 Survived');
    assert.equal(placeAndStatus('n / 3'), 'db/2.sql:13 NoCoverage');
    assert.equal(placeAndStatus('current_date + (current_date'), 'db/2.sql:16 CompileError');
    assert.equal(placeAndStatus(':n - :cap'), 'steps.sql:2 Killed');
    assert.equal(placeAndStatus('cost >= 60'), 'steps.sql:3 Survived');
    assert.match(placeAndStatus('id <= 9'), /^\(schema\)\/starred.sql:\d Survived/);
    assert.ok(!('db/1.sql' in outcome.report.files));
  });

  test('only the cases that reach a mutant are tried, also where a plan has folded a call', () => {
    assert.deepEqual(mutantLike(mutants, 'least(n').coveredBy, ['s/one', 's/two']);
    assert.deepEqual(mutantLike(mutants, 'n > 100').coveredBy, ['s/one', 's/refused', 's/two']);
  });

  test('the terminal shows each survivor, and a score for each routine and file', () => {
    const survivor = [
      'SURVIVED db/2.sql:10  Boundary in issue(integer)',
      '  - if n >= 100 then',
      '  + if n > 100 then',
      '  reached, and not noticed, by s/one, s/refused, s/two',
    ];
    outcome.prints(survivor.join('\n')).prints(/No case reaches:\n {2}db\/2.sql:13/);
    outcome.prints(/db\/2.sql +[\d.]+% {2}\d+ of \d+\n {4}fee\(integer\) +100.0% {2}1 of 1/);
  });

  test('writing a mutant into its file gives the same verdict', needs('postgres'), () => {
    const inFiles = mutants.filter(({ file }) => shop.exists(file));
    const sample = fc.sample(fc.shuffledSubarray(inFiles, { minLength: 12, maxLength: 12 }), {
      seed: 19,
      numRuns: 1,
    })[0];
    assert.ok(['Killed', 'Survived'].every((status) => sample.some((mutant) => mutant.status === status)));
    for (const { file, mutated, status, code } of sample) {
      const original = shop.read(file);
      const { code: exitCode } = shop.write({ [file]: mutated }).cli('--bail', '--isolation', 'transaction');
      shop.write({ [file]: original });
      assert.equal(exitCode === 0, status === 'Survived' || status === 'NoCoverage', `${status}: ${code}`);
    }
  });

  test('--since and --file narrow the mutants', needs('git'), () => {
    const git = (...args) => shop.exec('git', '-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args);
    git('init', '--quiet');
    git('add', 'db', 'steps.sql', 'cases');
    git('commit', '--quiet', '--message', 'Start');
    shop.edit('db/2.sql', 'n >= 100', 'n  >= 100').edit('steps.sql', 'cost > 60', 'cost  > 60');
    const changed = mutantsOf(shop.run('mutate', '--since', 'HEAD', '--file', 'db').exits(0).report);
    assert.deepEqual([...new Set(changed.map(({ file, line }) => `${file}:${line}`))], ['db/2.sql:10']);
    shop.edit('db/1.sql', '1 + 1', '1 + 2');
    shop
      .cli('mutate', '--since', 'HEAD', '--file', 'db/1.sql')
      .prints(/No case reaches this changed code.*: unused[^,]*$/m);
    shop.cli('mutate', '--since', 'nowhere').exits(3).prints('git knows no such revision');
  });
});

const PROGRAM = `import pg from 'pg';
const pool = new pg.Pool({ max: 1 });
export async function job(least) {
  await pool.query('insert into log (n) values ($1)', [least]);
  const text = 'select sum(amount) from sales ' + 'where amount >= $1 and amount < 1000';
  const { rows } = await pool.query({ name: 'sum', text, values: [least] });
  const built = await pool.query(['select', 'max(amount)', 'from', 'sales'].map((word) => word.toUpperCase()).join(' '));
  return [...rows, ...built.rows];
}
`;

test('what a client sends is mutated on its way, prepared or not, and unsteady cases are left out aloud', () => {
  const shop = project({
    'db.sql': 'create table sales (amount int); create table log (n int);',
    'job.mjs': PROGRAM,
    'cases/s/suite.ts': suite(
      `schema: 'db.sql', run: async ({ params }) => [await job(params.least), params.dice ? Math.random() : 0]`,
      `import { job } from '../../job.mjs';`,
    ),
    'cases/s/fixtures/sales.csv': 'amount\n50\n200\n300\n',
    ...cases('s', { low: { least: 60 }, exact: { least: 200 }, dice: { least: 60, dice: true } }),
  });
  shop.cli('--update').exits(0);
  const outcome = shop.run('mutate').exits(0).prints('LEFT OUT s/dice');
  const mutants = mutantsOf(outcome.report);
  const verdictOf = (code) => {
    const { file, status, killedBy = [] } = mutantLike(mutants, code);
    return [file, status, ...killedBy].join(' ');
  };
  assert.equal(verdictOf('amount > $1'), 'job.mjs Killed s/exact');
  assert.equal(verdictOf('amount < 1001'), 'job.mjs Survived');
  assert.match(verdictOf('(true or amount >= $1) and'), /^job.mjs Killed/);
  assert.equal(verdictOf('insert into log (n) select $1 where false'), 'job.mjs Survived');
  assert.match(verdictOf('SELECT MIN(AMOUNT)'), /^\(sent\)\/s statement.sql Killed/);
});

test('a command that acts on what mutated SQL gave harms no file', needs('psql', 'bwrap'), () => {
  const shop = project({
    'db.sql': 'create table files (path text, old boolean);',
    'tidy.sh': `psql -XAtc "select path from files where old and path is not null" | xargs -r rm -fv\necho done\n`,
    'kept.dat': 'mine',
    'cases/s/suite.ts': suite(`schema: 'db.sql', run: { command: 'sh tidy.sh' }`),
    'cases/s/a/fixtures/files.csv': 'path,old\nkept.dat,false\n',
  });
  shop.cli('--update').exits(0);
  const mutants = mutantsOf(shop.run('mutate').exits(0).report);
  assert.equal(mutantLike(mutants, 'where true and path').status, 'Killed');
  assert.equal(shop.read('kept.dat'), 'mine');
});

test('a mutant that never ends costs only itself', () => {
  const shop = project({
    'db.sql': `create function up() returns numeric language plpgsql as $$
      declare n numeric := 0;
      begin while n < 3 loop n := n + 2; end loop; return n; end $$;`,
    'cases/s/suite.ts': suite(`schema: 'db.sql', run: { sql: 'select up()' }`),
    'cases/s/a/case.json': {},
  });
  shop.cli('mutate').exits(2).prints('s/a');
  shop.cli('--update').exits(0);
  const mutants = mutantsOf(shop.run('mutate').exits(0).report);
  assert.equal(mutantLike(mutants, 'n - 2').status, 'Timeout');
  assert.equal(mutantLike(mutants, 'n + 3').status, 'Killed');
  assert.equal(mutantLike(mutants, 'n <= 3').status, 'Survived');
});

test(
  'a command with a frozen clock, or with processes that share memory, runs under mutate',
  needs('python3', 'psql', 'bwrap'),
  () => {
    const shop = project({
      'db.sql': `create function fee(n int) returns int language sql as 'select n + 2';`,
      'job.py': `import datetime, multiprocessing, os
multiprocessing.Lock()
print(datetime.date.today(), flush=True)
os.system('date +%Y; psql -Atc "select fee(1)"')`,
      'cases/s/suite.ts': suite(
        `schema: 'db.sql', now: '2020-03-01T12:00Z', run: { command: 'python3 job.py', clock: 'frozen' }`,
      ),
      'cases/s/a/case.json': {},
      'golden/s/a.txt': '2020-03-01\n2020\n3\n',
    });
    shop.cli('mutate', '--min-score', '100').exits(0).omits('unsteady');

    shop.write({ 'job.py': 'import os; exit(f"no tariff in process {os.getpid()}")' });
    shop.cli('mutate').exits(2).prints('no tariff').omits('unsteady');
  },
);
