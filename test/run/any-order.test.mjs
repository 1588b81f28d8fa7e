import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';

const SEED = Number(process.env.GOLDSTAGE_TEST_SEED ?? 13);
const CASES = 16;

const SCHEMA = `
  create table config (rate numeric);
  create table items (id serial primary key, name text, n int);
  create function vat() returns numeric language sql immutable as 'select max(rate) from config';
  create function gross(n numeric) returns numeric language plpgsql as $$ begin return n * (1 + vat()); end $$;
  create function names(pattern text) returns text language plpgsql as $$
  begin
    return (select string_agg(name, '') from (select name from items where name like pattern group by name) found);
  end $$;
  create function quietly() returns int language sql set app.quiet = 'on' as 'select 1';`;

/** Each either leaves something behind, or shows what an earlier case left. */
const STEPS = [
  'select gross(100)',
  `select names('%') from generate_series(1, 3)`,
  'select quietly()',
  `select current_setting('app.quiet', true), current_setting('app.tenant', true)`,
  `set app.tenant = '7'`,
  `set work_mem = '9MB'`,
  'show work_mem',
  `insert into items (name, n) values ('new', 1) returning id`,
  'update items set n = n + 1 where id % 2 = 0',
  'delete from items where id = 1',
  'select id, name, n from items',
  'select lastval()',
  'create temp table work as select * from items',
  'select count(*) from work',
  'prepare totals as select sum(n) from items',
  'execute totals',
  'select setseed(0.5), random()',
  'create index on items (name)',
  'begin; update items set n = 0; rollback',
];

const RUN = `async run({ params }) {
  const client = new pg.Client();
  await client.connect();
  for (const sql of params.steps) {
    const answer = await client.query(sql).catch((error) => ({ rows: [{ error: error.code }] }));
    TestMode.dump('steps', sql + ' -> ' + JSON.stringify(answer.rows ?? null));
  }
  await client.end();
}`;

function randomFrom(seed) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const shuffle = (items) => {
    const ranked = items.map((item) => ({ item, rank: below(2 ** 30) }));
    return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
  };
  return { below, shuffle };
}

function randomCase({ below, shuffle }) {
  const names = shuffle([...'abcdef']).slice(0, 2 + below(5));
  return {
    'case.json': { params: { steps: shuffle(STEPS).slice(0, 3 + below(5)) } },
    'fixtures/config.csv': `rate\n0.${10 + below(80)}\n`,
    'fixtures/items.csv': `id,name,n\n${names.map((name, index) => `${index + 1},${name},${below(9)}\n`).join('')}`,
  };
}

/** Cases run in the order of their names. */
function projectOf(cases, keys) {
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', ${keys} ${RUN}`, `import pg from 'pg';`),
  });
  for (const [index, files] of cases.entries()) {
    for (const [file, content] of Object.entries(files)) shop.write({ [`cases/s/${100 + index}/${file}`]: content });
  }
  return shop;
}

test(`random cases, in any order and with any --jobs, dump what each dumps alone on the reference (seed ${SEED})`, () => {
  const random = randomFrom(SEED);
  const cases = Array.from({ length: CASES }, () => randomCase(random));
  const alone = projectOf(cases, `isolation: 'database',`);
  alone.run('--update').exits(0);
  const blessed = cases.map((files, index) => ({
    ...files,
    'expected/steps.txt': alone.read(`cases/s/${100 + index}/expected/steps.txt`),
  }));

  for (const jobs of ['1', '2']) {
    const outcome = projectOf(random.shuffle(blessed), '').run('--jobs', jobs).exits(0);
    // The reference run must not be what put a case right.
    outcome.omits('Ran again').omits('unsteady');
    const inTransaction = outcome.report.cases.filter(({ isolation }) => isolation === 'transaction');
    assert.ok(inTransaction.length >= CASES / 2, `only ${inTransaction.length} cases stayed in a transaction`);
  }
});
