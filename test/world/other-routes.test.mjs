// "Real" here is a server that the test has started on loopback.
import assert from 'node:assert/strict';
import { delimiter, join } from 'node:path';
import { test } from 'node:test';
import { cases, packageRoot, project, suite } from '../support/project.mjs';
import { needs, needsServer, plainServer } from '../support/server.mjs';

const SCHEMA = 'create table orders (id int);';
const KEYS = `schema: 'schema.sql', result: { orders: 'table orders' }`;
const INSERT = 'insert into orders values (1)';
const oneCaseEach = (...names) => Object.assign(...names.map((name) => cases(name, { a: {} })));

test(
  'the guard holds in threads, children and Node commands, and only a database in env opens it',
  needsServer,
  async () => {
    const server = await plainServer();
    const [real, given] = [server.createDatabase(SCHEMA), server.createDatabase(SCHEMA)];
    const imports = `import { fork, spawnSync } from 'node:child_process'; import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';`;
    const inThread = (url) => `() => once(new Worker('./write.cjs', { argv: ['${url}'] }), 'exit')`;
    const runs = {
      thread: `run: ${inThread(real.url)}`,
      fork: `run: () => once(fork('write.cjs', ['${real.url}'], { env: {} }), 'exit')`,
      blocking: `run() { spawnSync('node', ['write.cjs', '${real.url}']); }`,
      command: `run: { command: 'node write.cjs ${real.url}' }`,
      unrelated: `env: { API_URL: 'http://127.0.0.1:${server.port}' }, run: ${inThread(real.url)}`,
    };
    const files = Object.entries({ ...runs, given: `env: { OLD_URL: '${given.url}' }, run: ${inThread(given.url)}` });
    const shop = project({
      'schema.sql': SCHEMA,
      'write.cjs': `const pool = new (require('pg').Pool)({ connectionString: process.argv[2] });
      pool.query('${INSERT}').catch(() => {}).then(() => pool.end());`,
      ...Object.fromEntries(
        files.map(([name, keys]) => [`cases/${name}/suite.ts`, suite(`${KEYS}, ${keys}`, imports)]),
      ),
      ...oneCaseEach('given', ...Object.keys(runs)),
    });
    const outcome = shop.run('--update').exits(2);
    for (const id of Object.keys(runs).map((name) => `${name}/a`)) {
      assert.match(`${outcome.kinds(id)} ${outcome.message(id)}`, /^setup .*Stopped a connection.*env/s, id);
    }
    assert.deepEqual(
      [real.sql('select count(*) from orders'), given.sql('select distinct id from orders')],
      ['0', '1'],
    );
  },
);

test('services, split variables and the variables of setup all lead a command to the case', needsServer, async () => {
  const server = await plainServer();
  const real = server.createDatabase(SCHEMA);
  const running = (target, more = '') =>
    suite(`${KEYS}, ${more} run: { command: '. ../load.sh; psql -X ${target} -c "${INSERT}"', cwd: 'job' }`);
  const shop = project({
    'schema.sql': SCHEMA,
    'load.sh': `while IFS='=' read -r key value; do printenv "$key" >/dev/null || export "$key=$value"; done < .env`,
    'job/.env': `PGSERVICE=live\nPGSERVICEFILE=live.conf\nDB_DRIVER=pg\nDB_HOST=127.0.0.1\nDB_PORT=${server.port}\nDB_NAME=${real.name}\nDB_USER=postgres\n`,
    'job/live.conf': `[live]\nhost=127.0.0.1\nport=${server.port}\nuser=postgres\ndbname=${real.name}\n`,
    'cases/service/suite.ts': running(''),
    'cases/split/suite.ts': running('-h $DB_HOST -p $DB_PORT -U $DB_USER $DB_NAME'),
    'cases/setup/suite.ts': running(
      `-p $POSTGRES_PORT -U postgres ${real.name}`,
      `setup() { process.env.POSTGRES_PORT = '${server.port}'; },`,
    ),
    ...oneCaseEach('service', 'split', 'setup'),
  });
  shop
    .run('--update')
    .exits(0)
    .omits(/warning/i);
  assert.deepEqual(Object.values(shop.files('golden')), Array(3).fill('## orders\nid\n1\n'));
  assert.equal(real.sql('select count(*) from orders'), '0');
});

test(
  'what setup sets is read beside the env files, and warned of or refused like any other address',
  needsServer,
  () => {
    const setting = (variables, more = '') =>
      suite(`schema: 'schema.sql', ${more} setup() { Object.assign(process.env, ${JSON.stringify(variables)}); },
      run: { command: 'psql -Xqc ""; echo $DB_HOST $OLD_DB_HOST $QUEUE_URL | cut -d: -f1' }`);
    const unclear = { OLD_SQL_HOST: 'old.invalid' };
    const suites = {
      driver: setting({ DB_HOST: 'db.invalid', QUEUE_URL: 'memory://' }),
      json: setting({ LEDGER: '{"host":"db.invalid","port":5432}' }),
      settled: setting({ OLD_DB_HOST: 'old.invalid' }, `env: { OLD_DB_HOST: 'given.invalid' },`),
      unclear: setting(unclear),
    };
    const shop = project({
      'schema.sql': SCHEMA,
      '.env': 'DATABASE_URL=postgres://db.invalid/live\nQUEUE_URL=postgres://db.invalid/queue\n',
      ...Object.fromEntries(Object.entries(suites).map(([name, text]) => [`cases/${name}/suite.ts`, text])),
      ...oneCaseEach(...Object.keys(suites)),
    });
    const outcome = shop.run('--update').exits(2);
    assert.equal(shop.read('golden/driver/a.txt'), '127.0.0.1 memory\n');
    assert.match(shop.read('golden/settled/a.txt'), /^given\.invalid /);
    assert.match(outcome.message('json/a'), /^LEDGER, which setup sets, looks like/);
    const warned = outcome.report.cases.filter(({ warnings }) => warnings.length > 0);
    assert.match(
      warned.map(({ id, warnings }) => `${id} ${warnings}`).join('\n'),
      /^unclear\/a OLD_SQL_HOST, which setup sets, may lead.*$/,
    );
  },
);

test(
  'an env file that is loaded over the environment leads no shell and no child to its server',
  needsServer,
  async () => {
    const real = (await plainServer()).createDatabase(SCHEMA);
    const write = `psql -X "$LEDGER_URL" -c "${INSERT}"`;
    const running = (command) => suite(`${KEYS}, run: { command: ${JSON.stringify(command)} }`);
    const refused = {
      line: running(`set -a; . ./.env; ${write}`),
      script: running('sh bin/job.sh'),
      tool: suite(
        `schema: { command: 'export $(cat .env | xargs) && ${write}', inputs: 'schema.sql' }, run: { sql: 'select 1' }`,
      ),
    };
    const led = {
      careful: running(`[ -n "$LEDGER_URL" ] || . ./.env; ${write}`),
      command: running('node job.cjs'),
      function: suite(`${KEYS}, run: () => job()`, `import job from '../../override.cjs';`),
      unrelated: running(`. ./colors.env; ${write}`),
    };
    const suites = { ...refused, ...led };
    const shop = project({
      'schema.sql': SCHEMA,
      '.env': `LEDGER_URL=${real.url}\n`,
      'colors.env': 'COLOR=red\n',
      'bin/job.sh': `if [ -f .env ]; then\n  . "$(dirname "$0")/../.env"\nfi\n${write}\n`,
      'override.cjs': `process.env.LEDGER_URL = '${real.url}';
      module.exports = () => new Promise((done) => require('node:child_process').exec('${write}', done));`,
      'job.cjs': `require('./override.cjs'); require('node:child_process').execSync('${write}');`,
      ...Object.fromEntries(Object.entries(suites).map(([name, text]) => [`cases/${name}/suite.ts`, text])),
      ...oneCaseEach(...Object.keys(suites)),
    });
    const outcome = shop.run('--update').exits(2);
    for (const name of Object.keys(refused))
      assert.match(outcome.message(`${name}/a`), /sources \.env, whose LEDGER_URL.*env/, name);
    assert.deepEqual(Object.values(shop.files('golden')), Array(4).fill('## orders\nid\n1\n'));
    assert.equal(real.sql('select count(*) from orders'), '0');
  },
);

test('an address that cannot be redirected stops programs before they start, but no suite without a schema', () => {
  const env = { LEDGER: '{"host":"db.invalid","port":5432}', POSTGRES_HOST: 'db.invalid' };
  const shop = project(
    {
      'schema.sql': SCHEMA,
      'cases/command/suite.ts': suite(`${KEYS}, run: { command: 'echo > started' }`),
      'cases/tool/suite.ts': suite(
        `schema: { command: 'echo > started', inputs: 'schema.sql' }, run: { sql: 'select 1' }`,
      ),
      'cases/settled/suite.ts': suite(
        `schema: 'schema.sql', env: { LEDGER: '' }, run: () => process.env.POSTGRES_HOST`,
      ),
      'cases/sql/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'select 1 as n' }`),
      'cases/bare/suite.ts': suite('run: () => process.env.POSTGRES_HOST'),
      ...oneCaseEach('command', 'tool', 'settled', 'sql', 'bare'),
    },
    { env },
  );
  const outcome = shop.run('--update').exits(2);
  for (const id of ['command/a', 'tool/a']) assert.match(outcome.message(id), /^LEDGER in the environment .* env/);
  assert.equal(shop.exists('started'), false);
  assert.deepEqual(Object.values(shop.files('golden')), ['db.invalid\n', '127.0.0.1\n', 'n\n1\n']);
});

const PROGRAMS = join(packageRoot, 'node_modules', '.bin');
const needsDbmate = needs('postgres', 'psql', [join(PROGRAMS, 'dbmate'), '--version']);

test('dbmate builds the schema, and never sees the database of its own .env', needsDbmate, async () => {
  const real = (await plainServer()).createDatabase();
  const migrating = (flags, more = '') =>
    suite(`schema: { command: 'dbmate ${flags} up', inputs: 'db/**' }, ${more} run: { sql: 'table orders' }`);
  const shop = project(
    {
      '.env': `DATABASE_URL=${real.url}?sslmode=disable\nOWNER_URL=${real.url}?sslmode=require\n`,
      'db/migrations/20240101000000_orders.sql': `-- migrate:up\n${SCHEMA}\n${INSERT};\n-- migrate:down\ndrop table orders;\n`,
      'db/schema.sql': '-- mine\n',
      'cases/plain/suite.ts': migrating('--env OWNER_URL'),
      'cases/fenced/suite.ts': migrating('', 'network: [],'),
      ...oneCaseEach('plain', 'fenced'),
    },
    { env: { PATH: [PROGRAMS, process.env.PATH].join(delimiter) }, sharedCache: false },
  );
  shop.run('--update').exits(0);
  assert.deepEqual(Object.values(shop.files('golden')), ['id\n1\n', 'id\n1\n']);
  assert.equal(shop.read('db/schema.sql'), '-- mine\n');
  assert.equal(real.sql("select count(*) from pg_tables where schemaname = 'public'"), '0');
});
