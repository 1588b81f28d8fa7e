import assert from 'node:assert/strict';
import { test } from 'node:test';
import { eventually, project, suite } from '../support/project.mjs';

const SCHEMA = `create table staff (id serial primary key, boss int references staff, name text);
  create table claims (id serial primary key, staff int not null references staff, amount int);`;
const lines = (count, line) => Array.from({ length: count }, (_, at) => `${line(at + 1)}\n`).join('');
const STAFF = `id;boss;name\r\n${lines(40, (id) => `${id};${id >> 1 || ''};p${id}\r`)}`;
const CLAIMS = `id\tstaff\tamount\n${lines(200, (id) => `${id}\t${(id % 40) + 1}\t${id}`)}`;
const FILES = { 'cases/s/a/fixtures/staff.csv': STAFF, 'cases/s/a/fixtures/claims.copy': CLAIMS };

const office = (keys, files = FILES, preamble = '') =>
  project({ 'schema.sql': SCHEMA, 'cases/s/suite.ts': suite(`schema: 'schema.sql', ${keys}`, preamble), ...files });
const TOO_MUCH = `run: { sql: 'select 1' }, invariants: { modest: 'select * from claims where amount = 45' }`;
const fixturesOf = (shop, name) =>
  Object.fromEntries(
    Object.entries(shop.files(`cases/s/${name}/fixtures`)).map(([path, text]) => [path.split('/').at(-1), text]),
  );

test("a broken invariant keeps its row and that row's ancestors, in files of the same form", () => {
  const shop = office(TOO_MUCH, {
    ...FILES,
    'cases/s/a/case.json': '{ "tags": ["big"] } // kept',
    'cases/s/a/expected/old.txt': 'x\n',
  });
  const before = shop.files('cases/s/a');
  shop.cli('shrink', 's/a').exits(0).prints('from 240 to 4 rows').prints('still breaks the invariant "modest"');
  assert.deepEqual(shop.files('cases/s/a-small'), {
    'cases/s/a-small/case.json': '{ "tags": ["big"] } // kept',
    'cases/s/a-small/fixtures/claims.copy': 'id\tstaff\tamount\n45\t6\t45\n',
    'cases/s/a-small/fixtures/staff.csv': 'id;boss;name\r\n1;;p1\r\n3;1;p3\r\n6;3;p6\r\n',
  });
  assert.deepEqual(shop.files('cases/s/a'), before);
  shop.cli('shrink', 's/a').exits(3).prints('cases/s/a-small exists');
  shop.cli('shrink', 's').exits(3).prints('selects 2 cases');
});

test('an error stays the same error, even where fewer rows give another', () => {
  const shop = office(`async run({ db }) {
    const { rows } = await db.query('select amount from claims');
    if (rows.length < 2) throw new Error('too few claims');
    if (rows.some(({ amount }) => amount === 80)) throw new Error('claim 80 is forged');
  }`);
  shop.cli('shrink', 's/a').exits(0).prints('still ends in: claim 80 is forged');
  assert.equal(fixturesOf(shop, 'a-small')['claims.copy'].split('\n').length - 2, 2);
  assert.match(shop.run('s/a-small').message('s/a-small'), /claim 80 is forged/);
});

test('a case that finishes keeps its result; in place, its golden still holds and suite-wide rows are untouched', () => {
  const files = { 'cases/s/fixtures/staff.csv': STAFF, 'cases/s/a/fixtures/claims.copy': CLAIMS };
  const shop = office(`run: { sql: 'select min(amount), max(amount) from claims' }`, files);
  shop.run('--update').exits(0);
  shop.cli('shrink', 's/a', '--in-place').exits(0);
  assert.deepEqual(fixturesOf(shop, 'a'), { 'claims.copy': 'id\tstaff\tamount\n1\t2\t1\n200\t1\t200\n' });
  assert.equal(shop.read('cases/s/fixtures/staff.csv'), STAFF);
  shop.run().exits(0);
  shop.cli('shrink', 's/a', '--in-place').exits(0).prints('The case is as it was');
});

test('rows from a script, and rows that draw their ids, are shrunk as the database holds them', () => {
  const shop = office(TOO_MUCH, {
    'cases/s/a/fixtures/staff.csv': `name\n${lines(9, (id) => `p${id}`)}`,
    'cases/s/a/fixtures/claims.sql':
      'insert into claims (staff, amount) select n % 9 + 1, n + 40 from generate_series(1, 30) n',
  });
  shop.cli('shrink', 's/a').exits(0);
  assert.deepEqual(fixturesOf(shop, 'a-small'), {
    'claims.copy': 'id\tstaff\tamount\n5\t6\t45\n',
    'staff.copy': 'id\tboss\tname\n6\t\\N\tp6\n',
  });
});

test('a cache in the algorithm does not mislead it, and an outcome that does not repeat is refused', () => {
  const few = { 'cases/s/a/fixtures/staff.csv': 'id\n1\n2\n' };
  const cached = office(
    `run: async ({ db }) => (top ??= (await db.query('select max(id) from staff')).rows)`,
    few,
    'let top;',
  );
  cached.cli('shrink', 's/a', '--jobs', '1').exits(0);
  assert.deepEqual(fixturesOf(cached, 'a-small'), { 'staff.csv': 'id\n2\n' });
  office(`run: { sql: 'select random()' }`, few).cli('shrink', 's/a').exits(2).prints('goldstage flaky s/a');
});

test('stopped early, it writes the best so far', async () => {
  const shop = office(
    `async run({ db }) {
      const { rows } = await db.query('select amount from claims');
      if (rows.length > 0 && rows.length < 60) { writeFileSync('slow', ''); await db.query('select pg_sleep(60)'); }
      return rows.some(({ amount }) => amount === 45);
    }`,
    FILES,
    "import { writeFileSync } from 'node:fs';",
  );
  const run = shop.start('shrink', 's/a', '--jobs', '1');
  await eventually(() => shop.exists('slow'), run.output);
  run.kill('SIGINT');
  (await run.finished).exits(130).prints('Stopped early');
  assert.equal(fixturesOf(shop, 'a-small')['claims.copy'].split('\n').length - 2, 100);
});
