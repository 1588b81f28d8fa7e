import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cases, project, suite } from '../support/project.mjs';

const SCHEMA = `
  create table pay (id int, amount int) partition by list (id);
  create table pay_rest partition of pay default;
  create procedure settle() language plpgsql as $$
  begin
    create temp table draft as select 1 as id, 10 as amount;
    update draft set amount = amount * 2;
    begin
      perform goldstage.dump('undone', 'select amount, null as amount from draft');
      raise exception 'take it back';
    exception when raise_exception then null;
    end;
    insert into pay_rest select * from draft;
    insert into pay values (2, 5);
  end $$;
  create function split(total int, ways int) returns int language plpgsql as $$ begin return total / ways; end $$;
  create function share(ways int) returns int language plpgsql as $$ begin return split(10, ways); end $$;`;

const ENGINES = ['auto', 'embedded'];

test('the four taps and the dumps from SQL and JavaScript form one order, on each engine and isolation', () => {
  const payroll = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(`schema: 'schema.sql',
      async run({ db }) {
        await db.query('call settle()');
        TestMode.dump('from-code', 'settled');
        await db.query('update pay set amount = amount + $1', [1]);
      },
      stages: {
        raised: { afterStatement: /^update pay/, query: 'select sum(amount) from pay' },
        growing: { afterWriteTo: 'pay', every: true, query: 'select count(*) from pay' },
        unpaid: { beforeWriteTo: 'pay', query: 'table pay' },
        drafted: { afterWriteTo: 'draft', query: 'select amount + :bonus as amount from draft' },
        start: { beforeStatement: /call settle/, query: 'select count(*) from pay' },
      }`),
    ...cases('s', { a: { bonus: 100 } }),
  });
  const stages = ['start', 'drafted', 'undone', 'unpaid', 'growing', 'from-code', 'raised'];
  payroll.run('--update').exits(0);
  assert.deepEqual(
    stages.map((stage) => payroll.read(`cases/s/a/expected/${stage}.txt`)),
    [
      'count\n0\n',
      'amount\n110\n',
      'amount | amount\n20 | NULL\n',
      'id | amount\n',
      'count\n1\ncount\n2\ncount\n2\n',
      'settled\n',
      'sum\n27\n',
    ],
  );
  for (const engine of ENGINES) {
    for (const isolation of ['transaction', 'database'])
      assert.deepEqual(payroll.run('--engine', engine, '--isolation', isolation).exits(0).case('s/a').stages, stages);
  }
});

test('a tap that never fires is a warning, and one whose query is wrong a setup error', () => {
  const tapping = (tap) =>
    suite(`schema: 'schema.sql', run: { sql: 'call settle()' }, result: { n: 'select 1' }, stages: { x: ${tap} }`);
  const payroll = project({
    'schema.sql': SCHEMA,
    'cases/silent/suite.ts': tapping(`{ beforeWriteTo: 'pya', query: 'select 1' }`),
    'cases/wrong/suite.ts': tapping(`{ beforeWriteTo: 'pay', query: 'select nothing' }`),
    ...cases('silent', { a: {} }),
    ...cases('wrong', { a: {} }),
  });
  const outcome = payroll
    .run('--update')
    .exits(2)
    .prints(/Stage "x" was not dumped: nothing wrote to pya/);
  assert.match(outcome.message('wrong/a'), /stage "x" failed: column "nothing"/);
});

test('an error shows its SQLSTATE, the call stack and the last statements', () => {
  const payroll = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', async run({ db }) { await db.query('select share(2)'); await db.query('select share(0)'); }`,
    ),
    ...cases('s', { a: {} }),
  });
  assert.match(
    payroll.run().exits(2).message('s/a'),
    /division by zero \(22012\).*split\(.*share\(.*sent:\n {2}select share\(2\)\n {2}select share\(0\)/s,
  );
});

test("the frozen clock has the real functions' types, names and zone", () => {
  const readings = `now(), current_date, current_time(0), localtime, localtimestamp(0), clock_timestamp(), 'today'::date as today, age(date '2020-01-01')`;
  const clock = project({
    'schema.sql': `create table stamps (at timestamptz default current_timestamp); create view clock as select ${readings};
      create function computed() returns date language plpgsql as $$ declare day date; begin execute 'select current_date' into day; return day; end $$;`,
    'cases/s/suite.ts':
      suite(`schema: 'schema.sql', settings: { TimeZone: 'Asia/Tokyo' }, now: '2020-03-31T20:00:00.25Z',
      async run({ db }) { await db.query('reset all; insert into stamps default values'); return new Date().toISOString(); },
      result: { view: 'table clock', sent: ${JSON.stringify(`select ${readings}`)}, rest: 'select at, computed() from stamps', js: ({ returned }) => returned }`),
    ...cases('s', { a: {} }),
  });
  clock.run('--update').exits(0);
  const table = `now | current_date | current_time | localtime | localtimestamp | clock_timestamp | today | age
2020-04-01 05:00:00.25+09 | 2020-04-01 | 05:00:00+09 | 05:00:00.25 | 2020-04-01 05:00:00 | 2020-04-01 05:00:00.25+09 | 2020-04-01 | 3 mons\n`;
  assert.equal(
    clock.read('golden/s/a.txt'),
    `## view\n${table}\n## sent\n${table}\n## rest\nat | computed\n2020-04-01 05:00:00.25+09 | 2020-04-01\n\n## js\n2020-03-31T20:00:00.250Z\n`,
  );
  for (const engine of ENGINES) clock.run('--engine', engine, '--isolation', 'database').exits(0);
});
