// A test never reaches a real database. "Real" here is a server of the test's own.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cases, project, suite } from '../support/project.mjs';
import { needsServer, plainServer } from '../support/server.mjs';

const SCHEMA = 'create table orders (id int);';
const writingTo = (address, keys = '') =>
  suite(
    `schema: 'schema.sql', result: { orders: 'table orders' }, ${keys}
    async run() { const pool = new pg.Pool(${address}); await pool.query('insert into orders values (1)'); await pool.end(); }`,
    "import pg from 'pg'; import { readFileSync } from 'node:fs';",
  );

test('every variable that holds a PostgreSQL URL leads to the case', needsServer, async () => {
  const real = (await plainServer()).createDatabase(SCHEMA);
  const fromFile = `{ connectionString: process.env.FROM_FILE ?? /"(.*)"/.exec(readFileSync('.env.local', 'utf8'))[1] }`;
  const shop = project(
    {
      'schema.sql': SCHEMA,
      '.env.local': `export FROM_FILE="${real.url}" # production\r\n`,
      'cases/usual/suite.ts': writingTo(''),
      'cases/second/suite.ts': writingTo('{ connectionString: process.env.DIRECT_URL }'),
      'cases/file/suite.ts': writingTo(fromFile),
      'cases/own/suite.ts': writingTo('{ port: process.env.DB_PORT }', 'env: ({ port }) => ({ DB_PORT: port }),'),
      'cases/command/suite.ts': suite(
        `schema: 'schema.sql', result: { orders: 'table orders' }, run: { command: 'psql -X "$DIRECT_URL" -c "insert into orders values (1)"' }`,
      ),
      ...Object.assign(...['usual', 'second', 'file', 'own', 'command'].map((name) => cases(name, { a: {} }))),
    },
    { env: { ...real.env, DIRECT_URL: real.url, DB_PORT: real.env.PGPORT } },
  );
  shop.run('--update').exits(0);
  assert.deepEqual(Object.values(shop.files('golden')), Array(5).fill('## orders\nid\n1\n'));
  assert.equal(real.sql('select count(*) from orders'), '0');
});

test(
  'an address in the code is stopped, even if the algorithm catches the error or connects as it loads',
  needsServer,
  async () => {
    const real = (await plainServer()).createDatabase(SCHEMA);
    const write = `new pg.Pool({ connectionString: '${real.url}' }).query('insert into orders values (1)').catch(() => 'ignored')`;
    const shop = project({
      'schema.sql': SCHEMA,
      'cases/caught/suite.ts': suite(`schema: 'schema.sql', run: () => ${write}`, "import pg from 'pg';"),
      'cases/early/suite.ts': suite(`run: () => 'ok'`, `import pg from 'pg'; ${write};`),
      ...cases('caught', { a: {} }),
      ...cases('early', { a: {} }),
    });
    const outcome = shop.run('--update').exits(2);
    for (const id of outcome.ids())
      assert.match(`${outcome.kinds(id)} ${outcome.message(id)}`, /^setup .*Stopped a connection.*env/s);
    assert.deepEqual([real.sql('select count(*) from orders'), shop.files('golden')], ['0', {}]);
  },
);

test(
  'on --database-url a role with only CREATEDB is enough, and no password is shown or stored',
  needsServer,
  async () => {
    const server = await plainServer();
    server.sql('create role tester login createdb; create role visitor login');
    const urlAs = (role) => server.urlAs(`${role}:s3cret-word`);
    const shop = project(
      {
        'schema.sql':
          'create table customers (id serial primary key); create table orders (id int, customer int references customers);',
        'cases/s/suite.ts': suite(
          `schema: 'schema.sql', run: { sql: 'insert into customers default values returning id' }, stages: { before: { beforeWriteTo: 'customers', query: 'table orders' } }`,
        ),
        'cases/s/a/fixtures/orders.csv': 'id,customer\n1,7\n',
        'cases/s/a/fixtures/customers.csv': 'id\n7\n',
        'cases/s/wide/run.sql': 'drop database postgres',
      },
      { sharedCache: false },
    );
    const outcome = shop
      .run('--update', '--database-url', urlAs('tester'), '--html', 'out/a.html', '--junit', 'out/a.xml')
      .exits(2)
      .omits('s3cret');
    assert.equal(shop.read('golden/s/a.txt'), 'id\n8\n');
    assert.match(outcome.message('s/wide'), /would change the --database-url server/);
    assert.doesNotMatch(JSON.stringify([outcome.report, shop.files('.goldstage', 'out')]), /s3cret/);
    shop.run('--database-url', urlAs('visitor')).exits(3).prints('ALTER ROLE visitor CREATEDB').omits('s3cret');
    assert.equal(server.sql(`select count(*) from pg_database where datname like 'goldstage_run%'`), '0');
  },
);

test('the database server is not sent to an address that the code spells out', needsServer, async () => {
  const real = (await plainServer()).createDatabase(SCHEMA);
  const { PGHOST, PGPORT, PGUSER, PGDATABASE } = real.env;
  const keywords = `host=${PGHOST} port=${PGPORT} user=${PGUSER} dbname=${PGDATABASE}`;
  const insert = (address) => `dblink_exec(${address}, 'insert into orders values (1)')`;
  const running = (sql, keys = '') => suite(`schema: 'schema.sql', run: { sql: ${JSON.stringify(sql)} }, ${keys}`);
  const suites = {
    routine: running('select post()'),
    statement: running(`select ${insert(`'${real.url}'`)}`),
    fixture: running('select 1'),
    foreign: suite(
      `schema: { command: 'psql -Xqf foreign.sql', inputs: ['foreign.sql'] }, run: { sql: 'insert into remote values (1)' }`,
    ),
    apart: running('select count_orders()', "network: [], isolation: 'database'"),
    computed: running(`select ${insert("(select 'nowhere')")}`, 'network: []'),
    listed: running('select post()', `network: ['${PGHOST}:${PGPORT}'], isolation: 'database'`),
  };
  const shop = project({
    'schema.sql': `${SCHEMA} create extension dblink;
      create function ledger() returns text language sql as $$ select '${keywords}' $$;
      create function post() returns text language sql as $$ select ${insert('ledger()')} $$;
      create function count_orders(out n int) language plpgsql as $$ begin execute 'select count(*) from ' || 'orders' into n; end $$;`,
    'foreign.sql': `create extension postgres_fdw;
      create server ledger foreign data wrapper postgres_fdw options (host '${PGHOST}', port '${PGPORT}', dbname '${PGDATABASE}');
      create user mapping for public server ledger options (user '${PGUSER}');
      create foreign table remote (id int) server ledger options (table_name 'orders');`,
    'cases/fixture/a/fixtures/post.sql': 'select post();',
  });
  for (const [name, text] of Object.entries(suites)) {
    shop.write({ [`cases/${name}/suite.ts`]: text, ...cases(name, { a: {} }) });
  }

  const stopped = ['routine', 'statement', 'fixture', 'foreign'];
  const outcome = shop.run('--engine', 'local', '--update', ...stopped, 'apart', 'computed').exits(2);
  for (const name of stopped) assert.match(outcome.message(`${name}/a`), new RegExp(`connect to ${PGHOST}:${PGPORT}`));
  assert.deepEqual([outcome.case('apart/a').status, outcome.case('apart/a').warnings], ['pass', []]);
  assert.match(outcome.case('computed/a').warnings.join(), /`network` cannot stop that/);
  assert.equal(real.sql('select count(*) from orders'), '0');

  shop.run('--engine', 'local', '--update', 'listed').exits(0);
  assert.equal(real.sql('select count(*) from orders'), '1');
});
