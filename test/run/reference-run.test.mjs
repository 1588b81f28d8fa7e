import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cases, project, suite } from '../support/project.mjs';
import { needsServer, plainServer } from '../support/server.mjs';

/** `count()` is how often the case has run, from 1. `inTransaction()` sees the mode in a way that no rule knows. */
const HELPERS = `
  import { appendFileSync, readFileSync } from 'node:fs';
  function count(name) {
    appendFileSync(name + '.runs', 'x');
    return readFileSync(name + '.runs').length;
  }
  async function inTransaction(db) {
    const { rows } = await db.query("select current_setting('goldstage.began', true) as began");
    return Boolean(rows[0].began);
  }`;

/** One suite with a case for each body, which may use `db`, `nth` and the helpers. */
function projectOf(bodies, { keys = '', files = {} } = {}) {
  const functions = Object.entries(bodies).map(([name, body]) => `async ${name}(db, nth) { ${body} }`);
  const run = `async run({ db, params }) {
    await db.query('select 1');
    return bodies[params.name](db, count(params.name));
  }`;
  const shop = project({
    'schema.sql': 'create table t (n int);',
    'cases/s/suite.ts': suite(`schema: 'schema.sql', ${keys} ${run}`, `${HELPERS}\nconst bodies = { ${functions} };`),
    ...cases('s', Object.fromEntries(Object.keys(bodies).map((name) => [name, { name }]))),
    ...files,
  });
  const runs = () => Object.fromEntries(Object.keys(bodies).map((name) => [name, shop.read(`${name}.runs`).length]));
  return { shop, runs };
}

const goldens = (texts) =>
  Object.fromEntries(Object.entries(texts).map(([name, text]) => [`golden/s/${name}.txt`, `${text}\n`]));

test('what does not pass in a transaction runs again, and two runs that agree are the verdict', () => {
  const { shop, runs } = projectOf(
    {
      passes: `return 'ok'`,
      differs: `return 'new'`,
      missing: `return 'new'`,
      throws: `throw new Error('no stock')`,
      breaks: `await db.query('insert into t values (1)'); return 'ok'`,
      misnames: `TestMode.dump('a/b', 1)`,
      hangs: 'await new Promise(() => {})',
    },
    {
      keys: `invariants: { empty: 'table t' },`,
      files: {
        ...goldens({ passes: 'ok', differs: 'old', breaks: 'ok' }),
        'cases/s/hangs/case.json': { params: { name: 'hangs' }, timeoutMs: 3000 },
      },
    },
  );
  const outcome = shop.run().exits(2).omits('warning');
  assert.deepEqual(runs(), { passes: 1, differs: 2, missing: 2, throws: 2, breaks: 2, misnames: 1, hangs: 1 });
  assert.deepEqual(new Set(outcome.report.cases.map(({ isolation }) => isolation)), new Set(['transaction']));
});

test('where each mode repeats itself, the reference decides, and the case falls back from then on', () => {
  const { shop, runs } = projectOf(
    {
      blessed: `return (await inTransaction(db)) ? 'imitated' : 'real'`,
      spared: `if (await inTransaction(db)) throw new Error('only here'); return 'real'`,
      refused: `if (await inTransaction(db)) return 'imitated'; throw new Error('a real error')`,
    },
    { files: goldens({ spared: 'real' }) },
  );
  const first = shop.run('--update').exits(2);
  assert.deepEqual(shop.files('golden'), goldens({ blessed: 'real', spared: 'real' }));
  assert.match(first.message('s/refused'), /a real error/);
  for (const { isolation, warnings } of first.report.cases) {
    assert.equal(isolation, 'database');
    assert.equal(warnings.length, 1);
  }

  shop.run().exits(2).omits('warning');
  assert.deepEqual(runs(), { blessed: 7, spared: 7, refused: 7 });
});

test('an unsteady case keeps its first verdict, and is blessed from the reference unless a run erred', () => {
  const { shop } = projectOf(
    {
      once: `return nth === 1 ? 'odd' : 'even'`,
      alternates: `return nth % 2 ? 'odd' : 'even'`,
    },
    { files: goldens({ once: 'even', alternates: 'even' }) },
  );
  for (const { status, isolation, warnings } of shop.run().exits(1).report.cases) {
    assert.deepEqual([status, isolation], ['fail', 'transaction']);
    assert.match(warnings.join(), /unsteady.*the result/);
  }
  shop.remove('once.runs').run('s/once', '--update-stages').exits(1);

  const { shop: updated } = projectOf({
    varies: `return (await inTransaction(db)) ? 'imitated' : 'real ' + nth`,
    errsLater: `if (nth === 2) throw new Error('deadlock'); return 'ok'`,
    errsFirst: `if (nth === 1) throw new Error('deadlock'); return 'ok'`,
    fallenBack: `await db.query('vacuum t'); if (nth === 3) throw new Error('deadlock'); return 'ok'`,
  });
  const outcome = updated.run('--update').exits(2);
  assert.deepEqual(updated.files('golden'), goldens({ varies: 'real 3' }));
  assert.equal(outcome.case('s/varies').isolation, 'transaction');
  assert.match(outcome.case('s/errsLater').warnings.join(), /cannot be blessed.*deadlock/);
  assert.match(outcome.case('s/fallenBack').warnings.join(), /cannot be blessed.*deadlock/);
  assert.deepEqual(outcome.kinds('s/errsFirst'), ['exception']);
});

test('the warning names the stage, the columns and the line to add', () => {
  const rows = (columns) => `return (await db.query("select g as n, ${columns} from generate_series(1, 3) g")).rows`;
  const { shop } = projectOf({
    ids: `TestMode.dump('open bills', [{ id: crypto.randomUUID(), total: 5 }]); return 'ok'`,
    times: rows('clock_timestamp()::text as at'),
    nested: rows(`json_build_object('ref', gen_random_uuid(), 'n', g) as body`),
    prose: `return 'sent ' + crypto.randomUUID()`,
    noise: rows('random() as score, md5(random()::text) as token'),
    object: 'return { lines: [{ took: Math.random(), n: 1 }] }',
    order: 'return nth === 3 ? [{ n: 1 }, { n: 2 }] : nth === 1 ? [] : [{ n: 2 }, { n: 1 }]',
    fallenBack: `await db.query('vacuum t'); return [{ id: crypto.randomUUID() }]`,
  });
  const outcome = shop.run('--update').exits(0);
  const expected = {
    ids: /stage "open bills" \(id\).*compare: \{ 'open bills': \{ relabel: \['id'\] \} \}$/,
    times: /the result \(at\).*now: '/,
    nested: /\(body\.ref\).*compare: \{ '\*': \{ uuids: true \} \}$/,
    prose: /compare: \{ '\*': \{ uuids: true \} \}$/,
    noise: /\(score, token\).*compare: \{ result: \{ relabel: \['token'\], omit: \['score'\] \} \}$/,
    object: /omit: \['lines\.took'\]/,
    order: /the order of its rows.*ordered: false/,
    fallenBack: /relabel: \['id'\]/,
  };
  for (const [name, pattern] of Object.entries(expected)) {
    assert.match(outcome.case(`s/${name}`).warnings.at(-1), pattern);
  }
});

test('what the compare options hide is no unsteadiness, and a set isolation runs once', () => {
  const { shop, runs } = projectOf(
    { a: 'return [{ id: crypto.randomUUID(), n: 1 + Math.random() / 1e6 }]' },
    { keys: `compare: { result: { relabel: ['id'], tolerance: { n: 0.01 } } },` },
  );
  shop.run('--update').exits(0).omits('warning');
  shop.remove('golden').run('--update', '--isolation', 'transaction').exits(0);
  assert.deepEqual(runs(), { a: 3 });
});

test('cases that fall back for one reason share one warning', () => {
  const holding = (name) => `await db.query('declare ${name} cursor with hold for table t'); return 1`;
  const { shop } = projectOf({ a: holding('one'), b: holding('two') });
  assert.equal(
    shop
      .run('--update')
      .exits(0)
      .output.match(/^warning:/gm).length,
    1,
  );
});

test("on a user's server, a case that changed something server-wide gets no reference run", needsServer, async () => {
  const server = await plainServer();
  const makeRole = (name) => `do $$ begin execute 'create ' || 'ro' || 'le ${name}'; end $$`;
  const { shop, runs } = projectOf(
    {
      byCode: `await db.query("${makeRole('by_code')}"); return 1`,
      byFixture: 'return 1',
      erring: `await db.query("${makeRole('erring')}"); throw new Error('late')`,
      plain: `await db.query('create table made (n int)'); return 1`,
    },
    { files: { 'cases/s/byFixture/fixtures/role.sql': `${makeRole('by_fixture')};` } },
  );
  const outcome = shop.run('--update', '--jobs', '1', '--database-url', server.url).exits(2);
  assert.equal(server.sql(`select count(*) from pg_roles where rolname !~ '^pg_|^postgres$'`), '0');
  assert.deepEqual(runs(), { byCode: 1, byFixture: 1, erring: 1, plain: 2 });
  assert.match(outcome.case('s/byCode').warnings.join(), /server-wide/);
  assert.deepEqual(outcome.case('s/plain').warnings, []);
});

test("a blessing warns if it depends on when the schema's own rows were stamped, and only then", () => {
  const selecting = (sql, keys = '') => suite(`schema: 'schema.sql', ${keys} run: { sql: '${sql}' }`);
  const suites = {
    valid: selecting('select rate from rates where since <= current_date'),
    aged: selecting('select current_date - since as days from rates'),
    unread: selecting('select rate from rates'),
    frozen: selecting('select * from rates', `now: '2020-01-01',`),
  };
  const shop = project({
    'schema.sql': 'create table rates (rate int, since date default now()); insert into rates values (20);',
  });
  for (const [name, source] of Object.entries(suites)) {
    shop.write({
      [`cases/${name}/suite.ts`]: source,
      [`cases/${name}/a/case.json`]: name === 'aged' ? {} : { now: '2024-03-01' },
    });
  }
  const { report } = shop
    .run('--update')
    .exits(0)
    .prints(/stamps its own rows.*result.*Set now in the suite/);
  assert.deepEqual(
    report.cases.filter(({ warnings }) => warnings.length > 0).map(({ id }) => id),
    ['aged/a', 'valid/a'],
  );
  shop.run().exits(0).omits('warning');
});
