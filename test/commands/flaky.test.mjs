import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cases, project, suite } from '../support/project.mjs';

const SCHEMA = 'create table items (id serial primary key, name text); create index on items (name);';

/** `id stage cause` for each finding among these suites, each of which has a case or two. */
function findings(suites, code, ...flags) {
  const shop = project({ 'schema.sql': SCHEMA });
  for (const [name, source] of Object.entries(suites)) {
    shop.write({
      [`cases/${name}/suite.ts`]: source,
      [`cases/${name}/fixtures/items.csv`]: 'name\nm\nz\nb\n',
      ...cases(name, { a: { n: 1 } }),
    });
    if (name === 'cache') shop.write(cases(name, { b: { n: 2 } }));
  }
  const before = shop.files();
  const outcome = shop.run('flaky', ...flags).exits(code);
  assert.deepEqual(shop.files(), before);
  return { outcome, found: outcome.report.flaky.map(({ id, stage, cause }) => `${id} ${stage} ${cause}`) };
}

const selecting = (sql, more = '') => suite(`schema: 'schema.sql', run: { sql: ${JSON.stringify(sql)} }, ${more}`);

test('each cause in the database is told apart, and named with its cure', () => {
  const { outcome, found } = findings(
    {
      clock: selecting(`select date_trunc('year', now())`),
      isolation: selecting(
        `select count(*) > 0 from pg_settings where name = 'application_name' and current_setting('goldstage.began', true) <> ''`,
      ),
      order: selecting('select name from items limit 1'),
      plan: selecting(`select string_agg(name, '') from (select distinct name from items) names`),
    },
    1,
  );
  assert.deepEqual(found, [
    'clock/a result clock',
    'isolation/a result isolation',
    'order/a result row order',
    'plan/a result query plan',
  ]);
  outcome.prints(/order\/a {2}result depends on row order\n.*reversed:.*m → b.*ORDER BY/s);
});

/** The same draws in every run of the test, whichever process makes each. */
const SEEDED_DRAW = `import { createHash } from 'node:crypto'; import { appendFileSync, statSync } from 'node:fs';
  function draw() {
    appendFileSync('draws', '.');
    return createHash('md5').update('draw ' + statSync('draws').size).digest()[0] / 256;
  }`;

test('state between cases, rare luck and the time are told apart, and the first stage is the one named', () => {
  const { outcome, found } = findings(
    {
      cache: suite('run: ({ params }) => (first ??= params.n)', 'let first;'),
      counter: suite('run: () => ++calls', 'let calls = 0;'),
      rare: suite(
        `run() { TestMode.dump('steady', 1); if (draw() < 0.1) throw new Error('unlucky'); return 1; }`,
        SEEDED_DRAW,
      ),
      time: suite(`run() { TestMode.dump('stamp', new Date()); TestMode.dump('token', Math.random()); }`),
    },
    1,
    '--repeat',
    '150',
  );
  assert.deepEqual(found, [
    'cache/a result case order',
    'cache/b result case order',
    'counter/a result case order',
    'rare/a result chance',
    'time/a stamp clock',
  ]);
  outcome.prints('after cache/b has run in the same process');
});

test('what the suite has already dealt with is not reported', () => {
  const sound = {
    frozen: selecting('select now()', `now: '2020-01-01'`),
    ids: selecting(`select string_agg(id || name, ',' order by id) from items`),
    noise: selecting(
      'select name, random() as token, now() as at from items',
      `compare: { '*': { relabel: ['token'], omit: ['at'] } }`,
    ),
  };
  assert.deepEqual(findings(sound, 0).found, []);
});

test('a case that never finishes is not called sound', () => {
  findings({ broken: selecting('select 1/0') }, 2).outcome.prints(
    /ERROR broken\/a\n.*division by zero.*0 cases sound/s,
  );
});

test("a case's warnings are shown, since one that never connects may be steady on another database", () => {
  const { outcome } = findings({ away: suite(`schema: 'schema.sql', run: () => 1`) }, 0);
  outcome.prints(/warning: The algorithm never connected.*\(away\/a\)/);
});
